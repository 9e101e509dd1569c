"""Times hsynth, and the programs that it is compared with."""

import json
import resource
import statistics
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

import numpy as np
import pandas
from scipy import optimize, sparse

OUT_OF_TIME = 1  # A status of linprog.


@dataclass
class Cost:
    seconds: float
    megabytes: float


class Stopwatch:
    """Counts wall time, or the processor time of this process and those that it has waited for."""

    processor = False

    def __init__(self) -> None:
        self.begin = self.now()

    def now(self) -> float:
        if not self.processor:
            return time.perf_counter()
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    def read(self) -> float:
        return self.now() - self.begin


def run_hsynth(command: list[str], limit: float = 3600) -> Optional[Cost]:
    """The whole process: its peak memory, and its median time over the runs that fit three seconds.

    None if it takes more than limit seconds.
    """
    watch = Stopwatch()
    first = subprocess.run(["time", "-f", "%M", "timeout", str(limit), *command],
                           stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    seconds = watch.read()
    if first.returncode == 124:
        return None
    if first.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{first.stderr}")
    repeats = []
    for _ in range(min(15, int(3 / seconds))):
        watch = Stopwatch()
        subprocess.run(command, capture_output=True, check=True)
        repeats.append(watch.read())
    return Cost(statistics.median(repeats or [seconds]), int(first.stderr.split()[-1]) * 1024 / 1e6)


def run_pandas(data: Path) -> float:
    watch = Stopwatch()
    pandas.read_csv(data)
    return watch.read()


def run_highs(data: Path, model_path: Path, limit: float) -> Optional[float]:
    """The seconds in HiGHS for one LP per variable, under the model's schedules.

    None if they pass the limit. Stops the benchmark if HiGHS finds another epsilon.
    """
    model = json.loads(model_path.read_text(encoding="utf-8"))
    table = pandas.read_csv(data)
    names = [location["name"] for location in model["locations"]]
    dwells = []
    for execution, (_, samples) in zip(model["executions"], table.groupby("trace", sort=False)):
        ends = [execution["start"]] + [step["until"] for step in execution["steps"]]
        spent = np.zeros((len(ends), len(names)))
        visited = [names.index(step["location"]) for step in execution["steps"]]
        spent[np.arange(1, len(ends)), visited] = np.diff(ends)
        dwells.append(np.column_stack(
            [np.interp(samples["time"], ends, column) for column in spent.cumsum(axis=0).T]))
    starts = sparse.block_diag([np.ones((len(dwell), 1)) for dwell in dwells])
    states = sparse.hstack([sparse.csr_matrix(np.vstack(dwells)), starts])
    slack = -np.ones((len(table), 1))
    rows = sparse.bmat([[states, slack], [-states, slack]], format="csr")
    costs = np.append(np.zeros(states.shape[1]), 1)

    seconds = 0.0
    for variable, epsilon in zip(model["variables"], model["epsilons"]):
        values = table[variable].to_numpy()
        watch = Stopwatch()
        result = optimize.linprog(costs, rows, np.concatenate([values, -values]),
                                  bounds=(None, None), method="highs-ds",
                                  options={"time_limit": limit - seconds})
        seconds += watch.read()
        if seconds >= limit or result.status == OUT_OF_TIME:
            return None
        if not result.success or abs(result.fun - epsilon) > 1e-5 * epsilon + 1e-6:
            raise SystemExit(f"{data}: epsilon of {variable} is {epsilon}; HiGHS has {result.fun}")
    return seconds
