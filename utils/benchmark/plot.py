"""Draws time and memory against the number of samples."""

from pathlib import Path

from contenders import Cost
from matplotlib.figure import Figure

# For each method and shape of the data, the cost by number of samples.
Curves = dict[tuple[str, str], dict[int, Cost]]


def draw(curves: Curves, path: Path) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    methods = list(dict.fromkeys(method for method, _ in curves))
    shapes = list(dict.fromkeys(shape for _, shape in curves))
    for axes, unit in zip(figure.subplots(1, 2), ("seconds", "megabytes")):
        for (method, shape), costs in curves.items():
            first = shape == shapes[0]
            axes.loglog(list(costs), [getattr(cost, unit) for cost in costs.values()],
                        "o-" if first else "o--", markersize=3, label=method if first else None,
                        color=f"C{methods.index(method)}")
        axes.set(xlabel="samples of three variables", ylabel=unit)
        axes.grid(alpha=0.3)
    figure.axes[0].legend(frameon=False)
    figure.suptitle(f"Solid: {shapes[0]}. Dashed: {shapes[-1]}.", fontsize="medium")
    figure.savefig(path, dpi=100)
