"""What simulating, predicting and checking give."""

from __future__ import annotations

import html
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Optional

import numpy as np
from numpy.typing import NDArray

from ._automaton import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from ._core import Course


@dataclass
class Run:
    """One trace: what was measured, and what the model does at those times."""

    name: str
    times: NDArray[Any]
    measured: dict[str, Array]
    states: dict[str, Array]
    inputs: dict[str, Array]
    locations: Optional[NDArray[Any]]
    warm_up: int


def read_run(course: Course, states: Sequence[str], inputs: Sequence[str],
             locations: Sequence[str] = ()) -> Run:
    def columns(names: Sequence[str], buffers: list[bytes]) -> dict[str, Array]:
        return dict(zip(names, map(np.frombuffer, buffers)))

    times: NDArray[Any] = np.frombuffer(course["times"])
    if course["epoch"] is not None:
        start = np.datetime64(round(course["epoch"] * 1e6), "us")
        times = start + np.round(times * 1e6).astype("timedelta64[us]")
    visited = np.frombuffer(course["locations"], np.uint32)
    return Run(course["name"], times, columns(states, course["values"]),
               columns(states, course["states"]), columns(inputs, course["inputs"]),
               np.array(locations, dtype=object)[visited] if len(visited) else None,
               course["warm_up"])


def preformatted(text: str) -> str:
    return f"<pre>{html.escape(text)}</pre>"


class Traces(dict[str, NDArray[Any]]):
    """Columns by name, with the rows of all traces: `trace`, `time`, the variables, the inputs.

    It serves as data for `fit`, `check` and `update`.
    """

    def __init__(self, runs: Sequence[Run]) -> None:
        self._runs = runs
        first = runs[0]
        values = [{**(run.states or run.measured), **run.inputs} for run in runs]

        def heading(usual: str, other: str) -> str:
            taken = {name.lower() for name in values[0]}
            choices = (usual, *(other + "_" * count for count in range(len(taken) + 1)))
            return next(choice for choice in choices if choice not in taken)

        self[heading("trace", "run")] = np.repeat(np.array([run.name for run in runs], object),
                                                  [len(run.times) for run in runs])
        self[heading("time", "timestamp")] = np.concatenate([run.times for run in runs])
        for name in values[0]:
            self[name] = np.concatenate([columns[name] for columns in values])
        if first.locations is not None:
            self[heading("location", "mode")] = np.concatenate(
                [run.locations for run in runs if run.locations is not None])

    def to_pandas(self) -> DataFrame:
        import pandas
        return pandas.DataFrame(dict(self))

    def plot(self) -> Figure:
        """A new Matplotlib figure, with a panel for each variable and input."""
        from ._plot import draw
        return draw(self._runs)

    def __repr__(self) -> str:
        rows = sum(len(run.times) for run in self._runs)
        return f"<hsynth.{type(self).__name__}: {rows} rows of {', '.join(self)}>"


@dataclass(frozen=True)
class PredictionError:
    """The absolute errors of one variable, over `count` values."""

    count: int
    mean: float
    rms: float
    largest: float


class Prediction(Traces):
    """The columns of `Traces`, with the hidden states and `location` too.

    `errors` has the variables of which the scenario has values after the warm-up. `complete` is
    false if a run ends early, of which a warning has told.
    """

    def __init__(self, runs: Sequence[Run], errors: dict[str, PredictionError], complete: bool,
                 summary: str) -> None:
        super().__init__(runs)
        self.errors = errors
        self.complete = complete
        self.summary = summary

    def __str__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        return preformatted(f"{self!r}\n{self.summary}")


class Check:
    """True if the model captures all traces.

    `traces` has a verdict for each, with the fields of the JSON output of hsynth-check.
    """

    def __init__(self, verdicts: str, summary: str) -> None:
        document = json.loads(verdicts)
        self.captured: bool = document["captured"]
        self.traces: list[dict[str, Any]] = document["traces"]
        self.summary = summary

    def __bool__(self) -> bool:
        return self.captured

    def __repr__(self) -> str:
        return self.summary
