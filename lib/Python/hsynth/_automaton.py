"""The parts of an automaton, with the meaning that they have in the JSON model.

The state is the variables and then the hidden states. A point is the state and then the inputs.
"""

from dataclasses import dataclass, field
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
JSON = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Term:
    """`coefficients` times the product of the point's entries to their `powers`."""

    powers: tuple[int, ...]
    coefficients: Array


@dataclass(frozen=True, eq=False)
class Map:
    """`A @ state + B @ inputs + b`, plus the terms."""

    A: Array
    B: Array
    b: Array
    terms: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class HalfSpace:
    """The points with `a @ point <= b`."""

    a: Array
    b: float


@dataclass(frozen=True, eq=False)
class Region:
    """A box of states, whose bounds may be infinite, cut by half-spaces."""

    lower: Array
    upper: Array
    halfspaces: tuple[HalfSpace, ...]


@dataclass(frozen=True, eq=False)
class Location:
    name: str
    flow: Map = field(repr=False)
    invariant: Region = field(repr=False)


@dataclass(frozen=True, eq=False)
class Transition:
    """A prediction takes it once the point is in all of `trigger`; None means spontaneous.

    With a `period`, the trigger is looked at only at the times `phase + k * period`.
    """

    source: str
    target: str
    trigger: Optional[tuple[HalfSpace, ...]] = field(repr=False)
    period: Optional[float] = field(repr=False)
    phase: float = field(repr=False)
    guard: Region = field(repr=False)
    reset: Optional[Map] = field(repr=False)


def to_array(values: object) -> Array:
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array


def read_halfspaces(entries: list[JSON]) -> tuple[HalfSpace, ...]:
    return tuple(HalfSpace(to_array(entry["a"]), float(entry["b"])) for entry in entries)


@dataclass
class Reader:
    states: int
    inputs: int

    def map(self, entry: JSON) -> Map:
        return Map(to_array(entry.get("A", np.zeros((self.states, self.states)))),
                   to_array(entry.get("B", np.zeros((self.states, self.inputs)))),
                   to_array(entry["b"]),
                   tuple(Term(tuple(term["powers"]), to_array(term["coefficients"]))
                         for term in entry.get("terms", [])))

    def region(self, entry: JSON) -> Region:
        lower, upper = (to_array([unbounded if bound is None else bound
                                  for bound in entry.get(side, [None] * self.states)])
                        for side, unbounded in (("lower", -np.inf), ("upper", np.inf)))
        return Region(lower, upper, read_halfspaces(entry.get("halfspaces", [])))

    def location(self, entry: JSON) -> Location:
        return Location(entry["name"], self.map(entry["flow"]),
                        self.region(entry.get("invariant", {})))

    def transition(self, entry: JSON) -> Transition:
        return Transition(entry["source"], entry["target"],
                          read_halfspaces(entry["trigger"]) if "trigger" in entry else None,
                          entry.get("period"), entry.get("phase", 0.0),
                          self.region(entry.get("guard", {})),
                          self.map(entry["reset"]) if "reset" in entry else None)
