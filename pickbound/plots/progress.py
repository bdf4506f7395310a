"""The objective and the bound over time."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from pickbound.plots.style import colour
from pickbound.runtime.result import Result

_LEAST_SECONDS = 1e-4


def draw_trace(
    axes: Any, trace: Sequence[Sequence[Any]], end: float, shade: str, marker: str
) -> list[Any]:
    """Draw the objective solid and the bound dashed, and return their lines."""
    lines = []
    for part, dashes in ((1, "-"), (2, "--")):
        points = [(max(p[0], _LEAST_SECONDS), p[part]) for p in trace if p[part] is not None]
        if points:
            times, values = zip(*points, (max(end, points[-1][0]), points[-1][1]), strict=True)
            looks = {"color": shade, "linestyle": dashes, "marker": marker, "markevery": [-1]}
            lines += axes.step(times, values, where="post", **looks)
    return lines


def time_axis(axes: Any) -> None:
    """Logarithmic, and wide enough for two powers of ten, since only those get a label."""
    axes.set_xscale("log")
    left, right = axes.get_xlim()
    axes.set_xlim(min(left, right / 100), right * 1.1)
    axes.tick_params(axis="x", which="minor", labelbottom=False)


def progress(result: Result, measure: str) -> Figure:
    figure = Figure(figsize=(5.5, 3.4), layout="constrained")
    axes = figure.subplots()
    for line in draw_trace(axes, result.trace, result.seconds, colour(0), "o"):
        bound = line.get_linestyle() == "--"
        line.set(label="Bound" if bound else "Objective", color=colour(int(bound)))
    axes.set(xlabel="Time (s)", ylabel=measure)
    time_axis(axes)
    axes.grid()
    if axes.lines:
        axes.legend()
    return figure
