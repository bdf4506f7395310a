"""The cuts that make the floor model's moves one closed walk.

For a set S of junctions without the depot, e(S) is how often a walk enters S: half its passes over
the border of S.
"""

from typing import Any, NamedTuple

import numpy as np

from pickbound.bounds.floor.halving import Halving
from pickbound.bounds.tour.cuts import Support, blossom_cuts
from pickbound.bounds.tour.min_cut import Network, min_cut, network
from pickbound.runtime.kernels import Flags, Floats, Ints, Rng, kernel, out_of_time
from pickbound.solvers.linear_form import LinearForm
from pickbound.solvers.rows import Matrix, Row

_VIOLATED = 1e-2
_USED = 1e-6
_FEW = 80  # other cuts, below which zero-half cuts are sought
_LEAST_AGAIN, _MOST_AGAIN, _MOST_KNOWN = 5, 200, 500_000
_CREEP = 0.04
"""Added to each corridor when a cut is sought, so that short borders are found first."""


class _Needs(NamedTuple):
    """Conditions Σ share × x[column] ≥ 1. The moves of condition f are first[f] : first[f + 1]."""

    first: Ints
    column: Ints
    share: Floats
    ends: Ints  # [move]: two junctions that the walk then touches


class FloorCuts:
    def __init__(self, model: Any, form: LinearForm, rng: Rng) -> None:
        self._floor, self._known = model.floor, Matrix.of([])
        variables = (model.once, model.twice, model.touches)
        self._once, self._twice, self._touches = (form.columns(v.values()) for v in variables)
        self._sets = np.zeros((0, self._floor.junctions), dtype=np.bool_)  # of the known cuts
        self._halving = Halving(self._floor, self._once, form.matrix, len(form.cost), rng)
        # Two more junctions, each tied to all others: a source, and a sink for the depot's side.
        floor, count = self._floor, self._floor.junctions
        tail = np.concatenate([np.repeat([count, count + 1], count), floor.front])
        head = np.concatenate([np.tile(np.arange(count), 2), floor.back])
        self._graph = network(count + 2, tail, head, np.zeros(len(tail)))
        moves = [
            (gain, f.need)
            for f, own in zip(model.families, model.gains, strict=True)
            for gain in own
        ]
        self._needs = _Needs(
            np.cumsum([0, *map(len, model.gains)]),
            form.columns(gain.variable for gain, _ in moves),
            np.array([gain.amount / need for gain, need in moves]),
            np.array([gain.junctions for gain, _ in moves], dtype=np.int64).reshape(-1, 2),
        )

    def broken_by(self, x: Floats) -> list[Row]:
        """At least one if `x` is whole and no closed walk from the depot."""
        if rows := self._broken_again(x):
            return rows
        halves = x[self._once] / 2 + x[self._twice]
        entering = self._entering(x, halves + _CREEP) or self._entering(x, halves)
        others = self._parity(x[self._once])
        if len(entering) + len(others) < _FEW:
            others += self._halving.cuts(x, *self._nearly_tight(x))
        rows = [*entering.values(), *others]
        sets = np.zeros((len(rows), self._floor.junctions), dtype=np.bool_)
        for k, (side, _) in enumerate(entering):
            sets[k] = np.frombuffer(side, dtype=np.bool_)[:-2]
        if len(self._known.value) > _MOST_KNOWN:
            newer = np.arange(len(self._sets)) > len(self._sets) // 2
            self._known, self._sets = self._known.only(newer), self._sets[newer]
        self._known, self._sets = self._known.above(Matrix.of(rows)), np.vstack([self._sets, sets])
        return rows

    def _excess(self, x: Floats) -> Floats:
        lower, _, row, column, value = self._known
        return lower - np.bincount(row, value * x[column], len(lower))

    def _nearly_tight(self, x: Floats) -> tuple[Matrix, Flags]:
        tight = self._excess(x) > -_VIOLATED
        return self._known.only(tight), self._sets[tight]

    def _broken_again(self, x: Floats) -> list[Row]:
        """Cuts that were found before; for their length, the most broken."""
        lower, _, row, column, value = self._known
        excess = self._excess(x)
        first = np.searchsorted(row, np.arange(len(lower) + 1))
        broken = np.flatnonzero(excess > _VIOLATED)
        if len(broken) < _LEAST_AGAIN:
            return []
        broken = broken[np.argsort(-excess[broken] / np.sqrt(np.diff(first)[broken]))][:_MOST_AGAIN]
        spans = (slice(first[k], first[k + 1]) for k in broken)
        return [
            Row(lower[k], column[s], value[s], np.inf) for k, s in zip(broken, spans, strict=True)
        ]

    def _parity(self, once: Floats) -> list[Row]:
        """A closed walk passes an even number of a border's corridors once. So of an odd set of
        them it passes one not once, or else another of the border.
        """
        floor, real = self._floor, self._floor.front != self._floor.back
        used = real & (once > _USED)
        support = Support(floor.junctions, floor.front[used], floor.back[used], once[used])
        sides = [cut.inside for cut in blossom_cuts(support)]
        ends, values = np.append(support.tail, support.head), np.tile(support.value, 2)
        slack = np.bincount(ends, np.minimum(values, 1 - values), floor.junctions)
        most = np.zeros(floor.junctions)
        np.maximum.at(most, ends, np.minimum(values, 1 - values))
        even = np.bincount(ends, values > 0.5, floor.junctions) % 2 == 0
        broken = np.flatnonzero(slack + even * (1 - 2 * most) < 1 - _VIOLATED)
        sides += [np.arange(floor.junctions) == j for j in broken]
        rows = {}
        for side in sides:
            border = np.flatnonzero(side[floor.front] != side[floor.back])
            odd = once[border] > 0.5
            odd[np.abs(once[border] - 0.5).argmin()] ^= odd.sum() % 2 == 0
            if np.abs(odd - once[border]).sum() < 1 - _VIOLATED:
                rows[border.tobytes()] = Row(
                    1 - odd.sum(), self._once[border], 1 - 2.0 * odd, np.inf
                )
        return list(rows.values())

    def _entering(self, x: Floats, halves: Floats) -> dict[tuple[bytes, bytes], Row]:
        """By their sets and their other columns."""
        graph, count, rows = self._graph, self._floor.junctions, {}
        graph.capacity[: 4 * count], graph.capacity[4 * count :] = 0, np.repeat(halves, 2)
        touches = x[self._touches] if len(self._touches) else np.zeros(count)
        for side, junction in zip(*_cut_off(graph, touches), strict=True):
            rows[side.tobytes(), b""] = self._row(side, self._touches[[junction]], -np.ones(1), 0)
        first, column, share, ends = self._needs
        for side, f in zip(*_short(graph, self._needs, x), strict=True):
            moves = np.arange(first[f], first[f + 1])
            outside = moves[~side[ends[moves]].any(axis=1)]
            if (key := (side.tobytes(), column[outside].tobytes())) not in rows:
                rows[key] = self._row(side, column[outside], share[outside], 1)
        return rows

    def _row(self, side: Flags, columns: Ints, values: Floats, least: int) -> Row:
        """e(side) + Σ values × x[columns] ≥ least"""
        border = side[self._floor.front] != side[self._floor.back]
        columns = np.concatenate([self._once[border], self._twice[border], columns])
        return Row(least, columns, np.append(np.repeat([0.5, 1.0], border.sum()), values), np.inf)


@kernel
def _cut_off(graph: Network, touches: Floats) -> tuple[Flags, Ints]:
    """Sets that are entered less than a junction in them is touched, and those junctions.

    A junction that no light cut parts from the depot is tied to the sink, which saves time.
    """
    count, found = len(touches), 0
    sides, junctions = np.empty((count, count + 2), np.bool_), np.empty(count, np.int64)
    covered = np.zeros(count + 2, np.bool_)
    graph.capacity[2 * count + 1] = np.inf
    for junction in range(1, count):
        flow = min_cut(graph, junction, count + 1, 1 - _VIOLATED, sides[found])
        if flow >= 1 - _VIOLATED:
            graph.capacity[2 * (count + junction) + 1] = np.inf
        elif flow < touches[junction] - _VIOLATED and not covered[junction]:
            for other in range(count):
                covered[other] |= sides[found, other]
            junctions[found] = junction
            found += 1
    return sides[:found], junctions[:found]


@kernel
def _short(graph: Network, needs: _Needs, x: Floats) -> tuple[Flags, Ints]:
    """Sets S and needs for which e(S) and the moves away from S sum to less than 1.

    A walk that stays out of S must meet the need with those moves.
    """
    count, source, found = len(needs.first) - 1, len(graph.first) - 3, 0
    sides, short = np.empty((count, source + 2), np.bool_), np.empty(count, np.int64)
    for need in range(count):
        if need % 256 == 255 and out_of_time():
            break
        for move in range(needs.first[need], needs.first[need + 1]):
            for junction in needs.ends[move]:
                graph.capacity[2 * junction] += needs.share[move] * x[needs.column[move]] / 2
        if min_cut(graph, source, source + 1, 1 - _VIOLATED, sides[found]) < 1 - _VIOLATED:
            short[found] = need
            found += 1
        graph.capacity[: 2 * source].fill(0.0)
    return sides[:found], short[:found]
