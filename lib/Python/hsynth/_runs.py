"""One trace as arrays, from the buffers that the extension gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Optional

import numpy as np
from numpy.typing import NDArray

from ._automaton import Array

if TYPE_CHECKING:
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
