"""The tours of picker robots, in three dimensions."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pickbound.instances.base import Solution
from pickbound.instances.mprrp import MprrpInstance
from pickbound.plots.style import colour

_MOST_SHELVES = 200
_MOST_LABELLED = 12
_MOST_NUMBERED = 40


def robot_tours(instance: MprrpInstance, solution: Solution | None) -> Figure:
    layout, tours = instance.layout, (solution or {}).get("tours", [])
    figure = Figure(figsize=(7, 5.2), layout="constrained")
    axes: Any = figure.add_subplot(projection="3d", computed_zorder=False)
    shelves = np.arange(0, layout.shelves, 1 + layout.shelves // _MOST_SHELVES)
    xs = shelves + (shelves + 1) // 2
    axes.bar3d(
        xs - 0.35,
        0.6,
        0,
        0.7,
        layout.cells - 0.2,
        layout.layers - 0.6,
        color="#8c98a8",
        alpha=0.07,
        shade=False,
        edgecolor="#8c98a826",
        linewidth=0.4,
    )
    used = {pick["location"] for tour in tours for pick in tour["picks"]}
    stocked = [cell for held in instance._inventory.held.values() for cell in held]
    if others := [cell for cell in stocked if cell not in used]:
        looks = {"color": "0.45", "markerfacecolor": "white", "markersize": 3.5}
        axes.plot(
            *layout._points(others)[:3], "o", label="Stock not taken" if tours else "Stock", **looks
        )
    labelled, numbered = set(), Counter[str]()
    for k, tour in enumerate(tours):
        cells, few = [pick["location"] for pick in tour["picks"]], len(tours) <= _MOST_LABELLED
        label = f"Tour {k + 1}, robot {tour['robot']}" if few else f"Robot {tour['robot']}"
        shade, lane = colour(k if few else tour["robot"]), 0.5 * ((k + 0.5) / len(tours) - 0.5)
        path = np.array(layout.walk(cells)) + np.array([lane, lane, 0])
        axes.plot(*path.T, color=shade, linewidth=1.2, label=None if label in labelled else label)
        stops = layout._points(cells)[:3] + np.array([[lane], [lane], [0]])
        axes.plot(*stops, "o", color=shade)
        for number, cell in enumerate(cells if len(used) <= _MOST_NUMBERED else ()):
            text = "    " * numbered[cell] + f"  {number + 1}"  # beside an earlier tour's
            axes.text(*stops[:, number], text, color=shade, size=7, va="bottom")
            numbered[cell] += 1
        labelled.add(label)
    axes.plot([1], [-1], [0], "s", color="black", markersize=7, label="Counter")
    axes.set(
        xlabel="x",
        ylabel="y",
        zlabel="Layer",
        xlim=(-1, xs[-1] + 1),
        ylim=(-1.5, layout.cells + 1.5),
        zlim=(0, layout.layers),
    )
    spans = np.array([xs[-1] + 2, layout.cells + 3], dtype=float)
    axes.set_box_aspect((*np.maximum(spans / spans.max(), 0.35), 0.3), zoom=1.05)
    axes.view_init(elev=32, azim=-62)
    axes.grid(False)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True))
        axis.set_pane_color((1, 1, 1, 0))
    figure.legend(loc="outside lower center", ncols=4)
    return figure
