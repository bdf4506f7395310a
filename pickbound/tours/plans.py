"""A floor as a `Plan`: itself if its sweep is quick, or else one on which no walk is longer."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from pickbound.instances.layouts import AislesLayout, GraphLayout, Layout
from pickbound.runtime.grid import common_step
from pickbound.runtime.kernels import Floats
from pickbound.runtime.vectors import FULL, new_rows
from pickbound.tours.corridors import corridors, effort, passed_one_way
from pickbound.tours.lanes import Plan, Units
from pickbound.tours.masks import Bits
from pickbound.tours.states import FROM_FRONT, OPTIONS, PASS, PASS_TWICE, SKIP
from pickbound.tours.sweep import Corridor, SweepCosts, bits_of, sweep_cost, sweep_tour

_NOISE = 1e-11
MOST_STATES = 25_000
_NARROW = 0.1  # cross aisles that take at most this share of the depth change little
_MOST_UNITS = 60_000  # in the longest walk


class Floor(NamedTuple):
    plan: Plan
    unit: float
    point_of: dict[str, int]
    faithful: bool
    """Whether its walks are nearly as long as the real ones."""
    tour: Callable[[Sequence[str]], list[str]] | None
    """Puts stops in the order of a shortest walk on this floor."""


class _Relaxed(NamedTuple):
    layout: Layout
    faithful: bool
    surcharges: Mapping[str, float] = MappingProxyType({})
    one_way: Container[str] = ()  # stops from which no walk turns back


def floor_of(layout: Layout, stops: Sequence[str]) -> Floor | None:
    for relaxed in _relaxations(layout, stops):
        order = corridors(relaxed.layout, stops)
        if order is not None and effort(order) <= MOST_STATES:
            return _in_units(order, stops, relaxed, layout._toll)
    return None


def tabled_floor(lengths: Floats, group_of: dict[str, int]) -> Floor | None:
    """From the length of the walk through each set of groups of stops."""
    if not lengths.max() > 0:
        return None
    unit, groups = _unit(lengths, lengths.max()), len(lengths).bit_length() - 1
    no_arcs, zeros = np.zeros(0, np.uint32), np.zeros(groups + 1, np.int32)
    sweep = np.zeros((0, OPTIONS + 1), np.int64), no_arcs, no_arcs, np.arange(2), new_rows(0)
    points = np.zeros(1, np.int64), zeros.astype(np.int64), zeros, zeros, zeros
    plan = Plan(*sweep, *points, groups, _whole(lengths, unit))
    return Floor(plan, unit / (1 + _NOISE), group_of, True, None)


def _relaxations(layout: Layout, stops: Sequence[str]) -> Iterator[_Relaxed]:
    """Ever simpler floors."""
    if isinstance(layout, GraphLayout) and layout.one_way:
        two_way = GraphLayout([*layout.edges, *layout.one_way], layout.depot, end=layout.end)
        yield _Relaxed(two_way, False, one_way=passed_one_way(layout))
    elif not isinstance(layout, AislesLayout):
        yield _Relaxed(layout, True)
    else:
        bands: list[tuple[float, float]] = []
        for front, back in layout.cross_aisles:  # those that overlap are one
            low, high = bands.pop() if bands and front <= bands[-1][1] else (front, back)
            bands.append((low, max(high, back)))
        widths, depth = sum(back - front for front, back in bands), bands[-1][1] - bands[0][0]
        yield _contracted(layout, stops, bands)._replace(faithful=widths <= _NARROW * depth)
        while len(bands) > 2:
            k = int(np.argmin([b[1] - a[0] for a, b in pairwise(bands)]))
            bands[k : k + 2] = [(bands[k][0], bands[k + 1][1])]
            yield _contracted(layout, stops, bands)


def _contracted(
    layout: AislesLayout, stops: Sequence[str], bands: list[tuple[float, float]]
) -> _Relaxed:
    """Each band of heights shrinks to a narrow cross aisle.

    A real walk goes through each band between the depot and a stop, and between that and the end,
    which is the stop's surcharge. A shortest walk here passes no point beyond a band unless it has
    a stop beyond it.
    """
    ids, (fronts, backs) = [*layout._terminals, *stops], np.array(bands).T
    x, y = layout._coordinates(ids)
    widths = backs - fronts
    lines = fronts - np.append(0, widths.cumsum()[:-1])
    band = np.maximum(np.searchsorted(fronts, y, side="right") - 1, 0)
    y = lines[band] + np.minimum(y - fronts[band], 0) + np.maximum(y - backs[band], 0)
    home = len(layout._terminals) - 1
    outward, homeward = (np.sign(y[:, None] - lines) * np.sign(y[k] - lines) < 0 for k in (0, home))
    surcharges = np.maximum(1 * outward + homeward, outward[home]) @ widths
    points = dict(zip(ids, np.column_stack([x, y]).tolist(), strict=True))
    floor = AislesLayout(x, lines, points, layout.depot, layout.end)
    return _Relaxed(floor, False, dict(zip(ids, surcharges.tolist(), strict=True)))


def _in_units(
    order: list[Corridor], stops: Sequence[str], relaxed: _Relaxed, toll: float
) -> Floor | None:
    depot, points = relaxed.layout.depot, dict[tuple[int, float, float], int]()
    sweep = SweepCosts.of(order, depot, [[], stops])
    point_of = {
        stop: points.setdefault((k, depth, toll + relaxed.surcharges.get(stop, 0.0)), len(points))
        for k, corridor in enumerate(order)
        for depth, stop in corridor.stops
    }
    corridor_of, depth, surcharge = map(np.array, zip(*points, strict=True))
    longest = sweep_cost(sweep, sweep.masks[1]) + surcharge.max()
    if not longest > 0:
        return None
    unit = _unit(np.concatenate([sweep.length, depth, surcharge]), longest)
    whole = partial(_whole, unit=unit)
    blank = new_rows(OPTIONS * len(order))
    blank[SKIP::OPTIONS] = 0
    blank[PASS::OPTIONS] = whole(sweep.length)[:, None]
    blank[PASS_TWICE::OPTIONS] = whole(2 * sweep.length)[:, None]
    first_point, first_arc = (
        np.searchsorted(corridor_of, np.arange(len(order) + 1)),
        sweep.first_arc.copy(),
    )
    empty = np.diff(first_point) == 0
    first_arc[empty, FROM_FRONT:] = first_arc[empty, FROM_FRONT, None]
    plan = Plan(
        first_arc,
        sweep.tail,
        sweep.head,
        sweep.first_state,
        blank,
        first_point,
        corridor_of,
        whole(2 * depth),
        whole(2 * (sweep.length[corridor_of] - depth)),
        whole(surcharge),
        point_of[depot],
        np.zeros(0, np.int32),
    )
    for stop in filter(relaxed.one_way.__contains__, stops):
        plan.front[point_of[stop]] = plan.back[point_of[stop]] = FULL
    tour = partial(_tour, sweep, order, bits_of(order), depot)
    return Floor(plan, unit / (1 + _NOISE), point_of, relaxed.faithful, tour)


def _unit(lengths: Floats, longest: float) -> float:
    """One that divides all the lengths, if the longest walk can be counted in it."""
    step = common_step(lengths.round(9))
    return step if step * _MOST_UNITS >= longest else longest / _MOST_UNITS


def _whole(lengths: Floats, unit: float) -> Units:
    """Rounded down, but for the noise of sums, for which the floor's unit is made smaller."""
    return np.minimum(lengths / unit * (1 + _NOISE), FULL).astype(np.int32)


def _tour(
    sweep: SweepCosts, order: list[Corridor], bits: Bits, depot: str, stops: Sequence[str]
) -> list[str]:
    mask = bits.masks([stops])[0] | sweep.masks[0]
    return sweep_tour(sweep, order, mask, depot, stops)[1]
