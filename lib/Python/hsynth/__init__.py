"""Certified hybrid automata from time series.

    model = hsynth.fit(frame, inputs=["outside"])
    model.predict(tomorrow).plot()

Keyword arguments are the flags of the command-line tools: `warm_up=20` is `--warm-up 20`.
"""

from ._automaton import HalfSpace, Location, Map, Region, Term, Transition
from ._core import __version__, set_threads
from ._model import Model, TargetMissed, fit, load
from ._problems import Error, Warning
from ._results import Check, Prediction, PredictionError, Traces

__all__ = ["Check", "Error", "HalfSpace", "Location", "Map", "Model", "Prediction",
           "PredictionError", "Region", "TargetMissed", "Term", "Traces", "Transition", "Warning",
           "__version__", "fit", "load", "set_threads"]
