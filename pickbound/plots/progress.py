"""The objective and the bound over time."""

from collections.abc import Sequence
from typing import Any

_LEAST_SECONDS = 1e-4


def draw_trace(
    axes: Any, trace: Sequence[Sequence[Any]], end: float, colour: str, marker: str
) -> list[Any]:
    """Draw the objective solid and the bound dashed, and return their lines."""
    lines = []
    for part, dashes in ((1, "-"), (2, "--")):
        points = [(max(p[0], _LEAST_SECONDS), p[part]) for p in trace if p[part] is not None]
        if points:
            times, values = zip(*points, (max(end, points[-1][0]), points[-1][1]), strict=True)
            looks = {"color": colour, "linestyle": dashes, "marker": marker, "markevery": [-1]}
            lines += axes.step(times, values, where="post", **looks)
    return lines
