"""The batches of a team as a Gantt chart, with a row for each picker."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pickbound.instances.base import Solution
from pickbound.instances.deadlines import DeadlinesInstance
from pickbound.plots.maps import batches
from pickbound.plots.style import colour

_NO_DUE = "#8d959f"
_MOST_COLOURED, _MOST_ROWS = 12, 40
_LEAST_LABELLED = 0.025  # of the chart's width


def shifts(instance: DeadlinesInstance, solution: Solution | None) -> Figure:
    """A batch has the colour of its due time, while those are few."""
    if solution is None:
        return batches(instance, None)
    worked = [shift for shift, _ in instance._shifts(solution)]
    dues = [instance._due(batch["orders"]) for batch in solution["batches"]]
    times = sorted({due for due in dues if due is not None})
    few = len(times) <= _MOST_COLOURED
    shades = {None: _NO_DUE} | {due: colour(k * few) for k, due in enumerate(times)}
    pickers = sorted({shift.picker for shift in worked})
    last = max((shift.end for shift in worked), default=0.0) or 1.0
    width = 1.02 * max([last, *(due for due in times if due <= 2 * last)])
    figure = Figure(figsize=(8, 1.9 + 0.32 * min(len(pickers), _MOST_ROWS)), layout="constrained")
    axes = figure.subplots()
    for number, ((picker, start, end), due) in enumerate(zip(worked, dues, strict=True), start=1):
        row = pickers.index(picker)
        axes.barh(row, end - start, 0.7, start, color=shades[due], edgecolor="white", linewidth=0.6)
        if end - start >= _LEAST_LABELLED * width:
            axes.text(
                (start + end) / 2, row, str(number), size=7, ha="center", va="center", c="white"
            )
        if due is not None and not few:
            axes.plot(due, row - 0.42, "v", color="black", markersize=2.5)
    for due in times if few else ():
        axes.axvline(due, color=shades[due], linewidth=1, linestyle="--")
    every = 1 + len(pickers) // _MOST_ROWS
    axes.set_yticks(range(0, len(pickers), every), list(map(str, pickers[::every])))
    axes.set(
        xlabel="Time", ylabel="Picker", xlim=(0, width), ylim=(max(len(pickers), 1) - 0.4, -0.6)
    )
    key: list[Patch | Line2D] = [Line2D([], [], c="black", marker="v", ls="", label="Due time")]
    if few:
        key = [Patch(color=shades[due], label=f"Due at {due:,.7g}") for due in times]
    key += [Patch(color=_NO_DUE, label="No due time")] * (None in dues)
    if key:
        figure.legend(handles=key, loc="outside lower center", ncols=5, title="Batches, by number")
    return figure
