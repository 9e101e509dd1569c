"""The model, and the ways to get one."""

from __future__ import annotations

import html
import json
import os
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Optional, Union

from . import _core
from ._automaton import Location, Reader, Transition
from ._flags import to_flags
from ._problems import Error
from ._results import Check, Prediction, PredictionError, Traces, preformatted
from ._runs import Run, read_run
from ._tables import Data, to_request

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Path = Union[str, "os.PathLike[str]"]

# Beyond this, the report draws the automaton instead of Graphviz.
LAYOUT_SECONDS = 10


class Model:
    """A hybrid automaton with its certificate. It never changes; `fit` and `load` make one.

    `epsilons` says by variable how far the certified executions may be from a sample, and
    `epsilon` is the largest. A model written by hand may have none.
    """

    __module__ = "hsynth"

    def __init__(self, module: _core.Module, summary: Optional[str] = None) -> None:
        self._module = module
        self.summary = summary or _core.emit(module, "summary").decode(errors="replace").rstrip()
        document = json.loads(_core.emit(module, "json"))
        self.variables: tuple[str, ...] = tuple(document["variables"])
        self.hidden: tuple[str, ...] = tuple(document.get("hidden", ()))
        self.inputs: tuple[str, ...] = tuple(entry["name"] for entry in document.get("inputs", ()))
        reader = Reader(len(self.variables) + len(self.hidden), len(self.inputs))
        self.locations: tuple[Location, ...] = tuple(map(reader.location, document["locations"]))
        self.transitions: tuple[Transition, ...] = tuple(
            map(reader.transition, document["transitions"]))
        self.epsilons: dict[str, float] = dict(
            zip(self.variables, map(float, document.get("epsilons", ()))))
        self.epsilon: Optional[float] = max(self.epsilons.values(), default=None)

    def predict(self, scenario: Data = None, *, warm_up: Optional[int] = None,
                initial: Optional[Mapping[str, float]] = None, duration: Optional[float] = None,
                columns: Optional[Sequence[str]] = None, **flags: object) -> Prediction:
        """Runs the triggers, from a start that the scenario's first rows tell, as hsynth-predict.

        A scenario has times and inputs. Values of the variables after the first `warm_up` rows
        only score the prediction. Without one, give `initial` and `duration`.
        """
        flags.update(warm_up=warm_up, initial=initial, duration=duration)
        courses, errors, complete, summary = _core.predict(
            self._module, *to_request(scenario, self._names(columns), flags))
        scored = {name: PredictionError(*error)
                  for name, error in zip(self.variables, errors) if error[0]}
        return Prediction(self._runs(courses), scored, complete, summary)

    def simulate(self, scenario: Data = None, *, traces: Optional[int] = None,
                 duration: Optional[float] = None, step: Optional[float] = None,
                 seed: Optional[int] = None, **flags: object) -> Traces:
        """Draws random executions, as hsynth-sim. Inputs are the scenario's, or else drawn."""
        flags.update(traces=traces, duration=duration, step=step, seed=seed)
        sources, _ = to_request(scenario, self.inputs, {})
        courses, variables, inputs = _core.simulate(self._module, sources, to_flags(flags))
        return Traces([read_run(course, variables, inputs) for course in courses])

    def check(self, data: Data = None, *,
              epsilon: Union[float, Sequence[float], Mapping[str, float], None] = None,
              columns: Optional[Sequence[str]] = None, **flags: object) -> Check:
        """Tells whether the model captures the data, or else its own traces, as hsynth-check."""
        flags.update(epsilon=epsilon)
        return Check(*_core.check(self._module, *to_request(data, self._names(columns), flags)))

    def update(self, data: Data, *, columns: Optional[Sequence[str]] = None,
               **flags: object) -> Model:
        """A new model that also captures these runs, as `hsynth --update`."""
        return synthesize(self._module, data, self._names(columns), flags)

    def save(self, *paths: Path, **flags: object) -> None:
        """Writes each file in the format that its extension names, or none, as `hsynth -o`."""
        if not paths:
            raise TypeError("save() needs the name of a file")
        _core.save(self._module,
                   [b"--output=" + os.fsencode(path) for path in paths] + to_flags(flags))

    def plot(self, scenario: Data = None, **flags: Any) -> Figure:
        """Draws the model's own traces in the tube of its certificate, or else a prediction."""
        if scenario is not None or flags:
            return self.predict(scenario, **flags).plot()
        runs = self._runs(_core.certified(self._module))
        if not runs:
            raise Error("the model holds no traces to plot; give a scenario, or load it from IR")
        from ._plot import draw
        return draw(runs, self.epsilons)

    def _names(self, columns: Optional[Sequence[str]]) -> Sequence[str]:
        return self.variables + self.inputs if columns is None else columns

    def _runs(self, courses: list[_core.Course]) -> list[Run]:
        names = [location.name for location in self.locations]
        return [read_run(course, self.variables + self.hidden, self.inputs, names)
                for course in courses]

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (_core.emit(self._module, "ir"), self.summary)

    def __str__(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        return (f"<hsynth.Model of {', '.join(self.variables)}: locations={len(self.locations)}, "
                f"transitions={len(self.transitions)}, epsilon={self.epsilon}>")

    def _repr_svg_(self) -> Optional[str]:
        if not shutil.which("dot"):
            return None
        try:
            drawn = subprocess.run(["dot", "-Tsvg"], input=_core.emit(self._module, "dot"),
                                   capture_output=True, check=True, timeout=LAYOUT_SECONDS).stdout
        except subprocess.SubprocessError:
            return None
        return drawn[drawn.index(b"<svg"):].decode()

    def _repr_html_(self) -> str:
        if drawing := self._repr_svg_():
            return f'<div style="overflow-x: auto">{drawing}</div>{preformatted(self.summary)}'
        report = html.escape(_core.emit(self._module, "html").decode())
        return (f'<iframe sandbox="allow-scripts" srcdoc="{report}" '
                'style="width: 100%; height: 40em; border: 0"></iframe>')


class TargetMissed(Error):
    """No model was found within `epsilon`; `model` is the closest."""

    __module__ = "hsynth"

    def __init__(self, message: str, model: Model) -> None:
        super().__init__(message, 1)
        self.model = model

    def __reduce__(self) -> tuple[Any, ...]:
        return TargetMissed, (str(self), self.model)


def restore(text: bytes, summary: str) -> Model:
    """Pickles name this function, so it keeps its name and place."""
    return Model(_core.load((b"<pickle>", text)), summary)


def synthesize(previous: Optional[_core.Module], data: Data, columns: Optional[Sequence[str]],
               flags: Mapping[str, object]) -> Model:
    module, summary, missed = _core.fit(previous, *to_request(data, columns, flags))
    model = Model(module, summary)
    if missed:
        raise TargetMissed(missed, model)
    return model


def fit(data: Data, *, inputs: Optional[Sequence[str]] = None,
        variables: Optional[Sequence[str]] = None, columns: Optional[Sequence[str]] = None,
        auto: bool = True, **flags: object) -> Model:
    """Learns a model, as `hsynth --auto`.

    `data` is a path, a DataFrame, a dict of columns, `(times, values)`, an array whose first
    column is the time, or a list of these. `columns` names the values of an array. `inputs` are
    the columns that drive the system from outside, and `variables` those to model (default: all
    others). Other keywords are flags of hsynth, such as `locations=2` or `time_column="t"`.
    """
    flags.update(auto=auto, inputs=inputs, variables=variables)
    return synthesize(None, data, columns, flags)


def load(path: Path) -> Model:
    """Reads a model from JSON or IR."""
    return Model(_core.load((os.fsencode(path), None)))
