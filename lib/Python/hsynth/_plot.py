"""Draws runs with Matplotlib: samples as dots, and the model as a line."""

from collections.abc import Mapping, Sequence
from typing import Any, Optional

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ._runs import Run

MOST_NAMED_RUNS = 6


def literal(name: str) -> str:
    """Matplotlib would read what stands between dollar signs as mathematics."""
    return name.replace("$", r"\$")


def draw_run(panels: Mapping[str, Any], run: Run, colour: str,
             epsilons: Mapping[str, float]) -> None:
    for name, axes in panels.items():
        if name in run.inputs:
            known = ~np.isnan(run.inputs[name])
            axes.plot(run.times[known], run.inputs[name][known], color=colour, linewidth=1)
            continue
        if not run.states:
            axes.plot(run.times, run.measured[name], color=colour, linewidth=1)
            continue
        axes.plot(run.times, run.measured[name], ".", color=colour, markersize=4, alpha=0.45)
        axes.plot(run.times, run.states[name], color=colour, linewidth=1.2)
        if name in epsilons:
            axes.fill_between(run.times, run.states[name] - epsilons[name],
                              run.states[name] + epsilons[name], color=colour, alpha=0.15, lw=0)
        if run.warm_up > 1:
            axes.axvspan(run.times[0], run.times[run.warm_up - 1], color="0.9", zorder=0)


def legend_of(runs: Sequence[Run], has_tube: bool) -> list[Any]:
    entries = []
    if runs[0].states:
        entries.append(Line2D([], [], color="0.3", label="model"))
        if any(np.isfinite(column).any() for run in runs for column in run.measured.values()):
            entries.append(Line2D([], [], color="0.5", marker=".", linestyle="", label="data"))
    if has_tube:
        entries.append(Patch(color="0.8", label="within epsilon"))
    if any(run.warm_up > 1 for run in runs):
        entries.append(Patch(color="0.9", label="warm-up"))
    if 1 < len(runs) <= MOST_NAMED_RUNS:
        entries += [Line2D([], [], color=f"C{number}", label=literal(run.name))
                    for number, run in enumerate(runs)]
    return entries


def draw(runs: Sequence[Run], epsilons: Optional[Mapping[str, float]] = None) -> Figure:
    names = [*runs[0].measured, *runs[0].inputs]
    figure, grid = pyplot.subplots(len(names), sharex=True, squeeze=False, layout="constrained",
                                   figsize=(9, 1.4 + 1.8 * len(names)))
    panels = dict(zip(names, grid[:, 0]))
    for number, run in enumerate(runs):
        draw_run(panels, run, f"C{number}", epsilons or {})
    for name, axes in panels.items():
        axes.set_ylabel(literal(name))
        axes.grid(alpha=0.3)
    grid[-1, 0].set_xlabel("time")
    if entries := legend_of(runs, bool(epsilons)):
        grid[0, 0].legend(handles=entries, loc="lower left", bbox_to_anchor=(0, 1), ncol=6,
                          frameon=False)
    return figure
