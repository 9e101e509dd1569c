"""compare.py FOLDER MODEL DURATION [X=V...] holds a model's FMU against hsynth-predict.

FMPy validates the unit, builds its sources with the standard's headers, and simulates it
by model exchange and by co-simulation. Prints the largest error as a share of the range.
"""

import csv
import math
import subprocess
import sys
from pathlib import Path
from typing import Any

import fmpy
import fmpy.util
import fmpy.validation
import numpy as np

ROWS = 400
TOLERANCE = 1e-4


def write_scenario(path: Path, inputs: list[Any], duration: float) -> Any:
    """Inputs that sweep from 0.8 to 1.2 times their start, as FMPy takes them."""
    times = np.linspace(0, duration, ROWS + 1)
    table = np.zeros(len(times), [(name, float) for name in ["time", *(u.name for u in inputs)]])
    table["time"] = times
    for k, u in enumerate(inputs):
        rows = np.arange(len(times)) // 37 * 37 if u.variability == "discrete" else range(ROWS + 1)
        table[u.name] = [float(u.start) * (1 + 0.2 * math.sin(k + row / 23)) for row in rows]
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([table.dtype.names, *table.tolist()])
    # At the very time of a step, FMPy still gives a co-simulation the old value.
    table["time"][1:] -= 1e-9 * duration
    return table


def main() -> None:
    folder, model, duration = Path(sys.argv[1]), sys.argv[2], float(sys.argv[3])
    folder.mkdir(parents=True, exist_ok=True)
    unit, scenario = str(folder / "model.fmu"), folder / "scenario.csv"
    subprocess.run(["hsynth-opt", model, "-o", unit], check=True)
    problems = fmpy.validation.validate_fmu(unit)
    assert not problems, problems
    variables = fmpy.read_model_description(unit).modelVariables
    inputs = write_scenario(scenario, [v for v in variables if v.causality == "input"], duration)
    outputs = [v.name for v in variables if v.causality == "output" and v.type == "Real"]
    locations = [item.name for item in variables[-1].declaredType.items]

    given = ["--initial", ",".join(sys.argv[4:])] if sys.argv[4:] else []
    table = subprocess.run(["hsynth-predict", model, scenario, "-q", *given],
                           check=True, stdout=subprocess.PIPE, text=True).stdout
    predicted = list(csv.DictReader(table.splitlines()))
    starts = {f"{name}_start": float(value) for name, value in (w.split("=") for w in sys.argv[4:])}

    rebuilt = str(folder / "rebuilt.fmu")
    fmpy.util.compile_platform_binary(unit, rebuilt, compiler_options="-fPIC -Werror")
    for kind, file in (("ModelExchange", unit), ("CoSimulation", unit), ("CoSimulation", rebuilt)):
        # FMPy moves an input only between the steps of its solver, so these must be short.
        parts = 16 if len(inputs.dtype.names) > 1 else 1
        result = fmpy.simulate_fmu(
            file, fmi_type=kind, stop_time=duration, output_interval=duration / ROWS / parts,
            input=inputs, start_values=dict(starts), record_events=False)
        rows = [abs(result["time"] - float(row["time"])).argmin() for row in predicted]
        error = 0.0
        for name in outputs:  # A NaN must stay one, which the built-in max would not let it.
            truth = np.array([float(row[name]) for row in predicted])
            error = np.maximum(error, abs(result[name][rows] - truth).max() / np.ptp(truth))
        strays = sum(locations[result["location"][k] - 1] != row["location"]
                     for k, row in zip(rows, predicted))
        print(f"{kind}: error {error:.1e}, {strays} rows in another location")
        # A row that falls on a switch may have either location.
        assert error <= TOLERANCE and strays <= ROWS // 20


if __name__ == "__main__":
    main()
