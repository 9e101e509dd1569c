"""Prints the IR of a model or of traces with names that are hard to write out."""

import sys


def model(variables: list[bytes], location: bytes, trace: bytes) -> bytes:
    zeros = b", ".join(b"0" for _ in variables)
    return b"""hsynth 1 variables %b note size "%b"
        automaton { location @"%b" { flow %b } epsilon [%b]
                    execution @"%b" from 0 [%b] { @"%b" until 1 } }""" % (
        b", ".join(b'"%b"' % name for name in variables), trace, location,
        b", ".join(b'"%b"\' = 0' % name for name in variables), zeros, trace, zeros, location)


def schedule() -> bytes:
    places = [b"%c" % letter * 64 for letter in b"abcdefgh"]
    times = [(k + 1) / 3e7 for k in range(len(places))]
    return b"hsynth 1 variables %b trace @t { 0 0; %r 1 } schedule @t { %b }" % (
        b"x" * 64, times[-1], b" ".join(b"@%b until %r" % step for step in zip(places, times)))


CASES = {
    "bytes": model([b"caf\xe9", b"caf\xe8", b"a\xef\xbf\xbfb", b"c\xc2\x9b2J"], b"\xed\xa0\x80",
                   b"\xff\x1b[2J"),
    "bracket": model([b"x"], b"]", b"t"),
    "many": model([b"temperature of the sensor number %d" % k for k in range(500)], b"l", b"t"),
    "long": model([b"<" * 6000 + "\u00b5".encode() * 9000], b"l", b"t"),
    "schedule": schedule(),
}
sys.stdout.buffer.write(CASES[sys.argv[1]])
