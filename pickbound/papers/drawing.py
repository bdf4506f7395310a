"""The figures that several papers have."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from pickbound.papers.experiment import Runs
from pickbound.plots.style import colour, short
from pickbound.studies.charts import mean_steps
from pickbound.studies.summaries import spread

_DASHES = ("-", "--", "-.", ":")


def panels(count: int, columns: int = 3) -> tuple[Figure, Any]:
    rows = -(-count // columns)
    figure = Figure(figsize=(9, 0.4 + 2.9 * rows), layout="constrained")
    all_axes = figure.subplots(rows, min(count, columns), squeeze=False).ravel()
    for axes in all_axes[count:]:
        axes.set_visible(False)
    return figure, all_axes[:count]


def convergence(axes: Any, lines: Mapping[str, Runs], over: str, measure: str) -> None:
    """The mean of each method's runs, over their `curve` or their `trace`, and our bound."""
    lines = {label: runs for label, runs in lines.items() if runs.values(over)}
    for k, (label, runs) in enumerate(lines.items()):
        points = [row[over] for row in runs.rows if row[over]]
        if over == "trace":
            points = [[*r["trace"], [r["seconds"], r["objective"], None]] for r in runs.rows]
        looks = {"color": colour(k), "linestyle": _DASHES[k % 4], "label": short(label)}
        axes.step(*mean_steps(points), where="post", **looks)
    axes.set(xlabel="Seconds" if over == "trace" else "Iterations", ylabel=measure)
    if lines:
        axes.axhline(next(iter(lines.values())).mean("best_bound"), color="0.5", label="our bound")
        axes.legend(fontsize=7)


def levels(axes: Any, xs: Sequence[int], lines: Mapping[str, Sequence[Runs]], measure: str) -> None:
    """Means with their standard deviations, and our bound."""
    for k, (label, runs) in enumerate(lines.items()):
        means, errors = [each.mean() for each in runs], [spread(each.values()) for each in runs]
        axes.errorbar(
            xs, means, errors, color=colour(k), marker="os"[k % 2], capsize=2, label=label
        )
    axes.plot(xs, [each.mean("best_bound") for each in runs], color="0.5", label="our bound")
    axes.set(ylabel=measure, xticks=xs)
    axes.legend(fontsize=7)
