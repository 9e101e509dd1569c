"""What simulating, predicting and checking give."""

from __future__ import annotations

import html
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._runs import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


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
