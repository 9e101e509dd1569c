"""Writes a module of a million samples with two spikes, or reads its report."""

import json
import random
import sys

COUNT = 1_000_000
SPIKES = {123_457: 9.5, 876_543: -7.25}


def write() -> None:
    dice = random.Random(1)
    noise = [f"{dice.uniform(-1, 1):.9f}" for _ in range(1009)]
    print("hsynth 1\nvariables x\ntrace @long {")
    print("\n".join(f"{k} {SPIKES.get(k) or noise[k % 1009]}" for k in range(COUNT)))
    print(f"""}}
automaton {{
  location @usual {{ flow x' = 0 }}
  location @rare {{ flow x' = 0 }}
  transition @usual -> @rare {{}}
  transition @rare -> @usual {{}}
  epsilon [9.5]
  execution @long from 0 [0] {{
    @usual until 500000, @rare until 500001, @usual until {COUNT - 1}
  }}
}}""")


def read() -> None:
    data = sys.stdin.buffer.read().split(b'type="application/json">')[1]
    trace = json.loads(data.split(b"</script>")[0])["traces"][0]
    series = trace["samples"][0]
    print("samples", trace["count"])
    for noun, key in [("value", "y"), ("residual", "r")]:
        points = sorted(zip(series[key], series["t"]))
        print("highest {} {} at {}".format(noun, *points[-1]))
        print("lowest {} {} at {}".format(noun, *points[0]))
    print("determines epsilon", [sample["t"] for sample in trace["binding"]])
    print("locations shaded", sorted(set(trace["stays"]["l"])))


if __name__ == "__main__":
    {"write": write, "read": read}[sys.argv[1]]()
