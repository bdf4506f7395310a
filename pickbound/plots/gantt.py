"""A multi-tote schedule as a Gantt chart of its robots, stations and orders."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pickbound.instances.base import Solution
from pickbound.instances.errors import InputError
from pickbound.instances.mtsr import MtsrInstance
from pickbound.instances.schedule_rules import ACTIONS, Schedule
from pickbound.plots.style import colour, short

_TRAVEL = "#d0d5dc"
_OTHER_PICK = "#5cc4a6"  # so that picks in a row can be counted
_COLOURS = dict(zip(ACTIONS, map(colour, (0, 5, 4, 1)), strict=True))
_MOST_NAMED = 30


def gantt(instance: MtsrInstance, solution: Solution | None) -> Figure:
    if solution is None:
        raise InputError("a Gantt chart needs a schedule, and there is none")
    schedule = Schedule(instance, solution)
    makespan = schedule.makespan()  # this checks every rule
    spans = sorted(schedule.open_spans().items(), key=lambda s: (schedule.stations[s[0]], s[1]))
    names = (
        [str(robot) for robot in range(len(schedule.routes))],
        [str(station) for station in range(len(instance.conveyor.stations))],
        [short(order, 14) for order, _ in spans],
    )
    heights = [0.3 + 0.14 * min(len(each), _MOST_NAMED) for each in names]
    figure = Figure(figsize=(8, sum(heights) + 1.2), layout="constrained")
    robots, stations, orders = panels = figure.subplots(3, sharex=True, height_ratios=heights)
    _draw_robots(robots, instance, schedule)
    for robot in range(len(schedule.routes)) if len(schedule.routes) <= _MOST_NAMED else ():
        _count_transfers(robots, robot, schedule, gap=makespan / 100)
    for station, visits in enumerate(schedule.visits()):
        picks = [(visit.start, visit.end) for visit in visits]
        _bars(stations, station, picks[::2], colour(2))
        _bars(stations, station, picks[1::2], _OTHER_PICK)
    for row, (_, span) in enumerate(spans):
        _bars(orders, row, [span], colour(3))
    for axes, labels, title in zip(panels, names, ("Robot", "Station", "Order"), strict=True):
        every = 1 + (len(labels) - 1) // _MOST_NAMED if labels else 1
        axes.set_yticks(range(0, len(labels), every), labels[::every], fontsize=7)
        axes.set(ylabel=title, ylim=(max(len(labels), 1) - 0.4, -0.6))
        end = axes.axvline(makespan, color="black", linewidth=0.7, linestyle="--", label="Makespan")
        axes.grid(axis="x")
        axes.set_axisbelow(True)
    orders.set(xlabel="Time", xlim=(0, None))
    figure.align_ylabels()
    key = {"travel": _TRAVEL, **_COLOURS, "pick": colour(2), "order open": colour(3)}
    patches = [Patch(color=shade, label=name.capitalize()) for name, shade in key.items()]
    figure.legend(
        handles=[*patches, end],
        loc="outside lower center",
        ncols=len(key) + 1,
        columnspacing=1,
        handlelength=1.4,
    )
    return figure


def _draw_robots(axes: Any, instance: MtsrInstance, schedule: Schedule) -> None:
    for robot, route in enumerate(schedule.routes):
        way = [instance.robots.starts[robot], *map(schedule.location, route)]
        legs = instance.layout._legs(way) / instance.robots.speed
        _bars(
            axes,
            robot,
            [(t.start - leg, t.start) for t, leg in zip(route, legs, strict=True)],
            _TRAVEL,
            0.35,
        )
        for action, shade in _COLOURS.items():
            own = [task for task in route if task.action == action]
            _bars(axes, robot, [(t.start, t.start + schedule.duration(t)) for t in own], shade)


def _count_transfers(axes: Any, robot: int, schedule: Schedule, gap: float) -> None:
    """Drops or collects less than `gap` apart look like one, so their number stands beside."""
    ends: list[tuple[str, float, int]] = []
    for task in schedule.routes[robot]:
        end, count = task.start + schedule.duration(task), 1
        if ends and ends[-1][0] == task.action and task.start - ends[-1][1] < gap:
            count += ends.pop()[2]
        ends.append((task.action, end, count))
    for action, end, count in ends:
        if count > 1 and action in ("drop", "collect"):
            axes.text(end, robot, f" ×{count}", size=5.5, va="center", clip_on=True)


def _bars(
    axes: Any, row: int, spans: list[tuple[float, float]], shade: str, height: float = 0.75
) -> None:
    """The edge keeps a very short bar visible."""
    widths = [(start, end - start) for start, end in spans]
    axes.broken_barh(widths, (row - height / 2, height), color=shade, linewidth=0.6)
