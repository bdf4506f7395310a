"""Branch and cut on the checker's own programme, which writes down each step that it takes."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np

from pickbound.checker import linear
from pickbound.runtime.clock import Clock, OutOfTime
from pickbound.runtime.kernels import Floats, Ints
from pickbound.solvers.highs import Lp, LpSolution
from pickbound.solvers.rows import Matrix, Row

Name = list[Any]

_STAND_IN = 1000  # times the target
_TAILING_OFF, _ROUNDS, _ROUNDS_AT_ROOT = 0.03, 2, 6
_TRIALS, _TRIAL_PIVOTS = 8, 100
_FRACTIONAL, _VIOLATED = 1e-6, 1e-4
_DIGITS = (3, 4, 5, 6, 7, 9, 12, 16)  # of the target, to which multipliers are rounded in turn
_DEEPEST = 300


class NoProof(Exception):
    """The rules do not reach the target."""


class Guide(Protocol):
    """What the search asks of a problem. The checker derives all that it names."""

    def first_rows(self) -> list[Name]: ...

    def cuts(self, x: Floats) -> Iterable[Name]: ...

    def splits(self, x: Floats) -> Iterable[Name]:
        """The most promising first. One is fractional unless the point is whole."""


class _Form(NamedTuple):
    """As much of a `LinearForm` as an `Lp` needs."""

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: Matrix
    offset: float = 0.0


class _Line(NamedTuple):
    """A row of the LP. One that belongs to a case has that split's depth for a name."""

    name: Name | int
    row: linear.Row
    scale: int


class LinearSearch:
    """The LP's last column meets every row at a high cost, so that it always has duals."""

    def __init__(
        self, model: linear.Programme, guide: Guide, target: Fraction, clock: Clock
    ) -> None:
        self._model, self._guide, self._target, self._clock = model, guide, target, clock
        step = Fraction(model.step, model.unit)
        self._enough = float((math.ceil(target / step) - 1) * step)  # a bound must exceed this
        dearest = _STAND_IN * float(target)
        cost = np.append([min(cost / model.unit, dearest) for cost in model.costs], dearest)
        form = _Form(cost, np.zeros(len(cost)), np.append(model.most, 1.0), Matrix.of([]))
        self._lp = Lp(form, clock)  # type: ignore[arg-type]
        self._lines: list[_Line] = []
        self._numbers: dict[str, int] = {}
        self.rows: list[Name] = []
        self.steps: list[Name] = []

    def run(self) -> None:
        self._add([(name, self._model.row(name)) for name in self._guide.first_rows()])
        self._fixed = len(self._lines)
        self._explore(0)

    def _add(self, rows: list[tuple[Any, linear.Row]]) -> None:
        added = []
        for name, row in rows:
            scale = 2 ** max(0, max(map(abs, row.sum.values()), default=1).bit_length() - 2)
            (columns, values), side = _arrays(row.sum), row.side / scale
            stand_in = side if row.equal else max(side, 0)
            entries = (
                np.append(columns, len(self._model.costs)),
                np.append(values / scale, stand_in),
            )
            added.append(Row(side, *entries, side if row.equal else np.inf))
            self._lines.append(_Line(name, row, scale))
        self._lp.add_rows(added)

    def _keep(self, kept: list[bool]) -> None:
        self._lp.keep_rows(np.array(kept, dtype=np.bool_))
        self._lines = [line for line, stays in zip(self._lines, kept, strict=True) if stays]

    def _explore(self, depth: int) -> None:
        solution = self._cut(_ROUNDS if depth else _ROUNDS_AT_ROOT)
        if solution is None:
            return
        used = zip(self._lines, solution.duals != 0, strict=True)
        self._keep(
            [k < self._fixed or isinstance(n.name, int) or u for k, (n, u) in enumerate(used)]
        )
        name, at = self._split(solution, depth)
        self.steps.append(["split", name, at])
        own = list(self._lines)
        for case in self._model.cases(name, at):
            self._add([(depth, case)])
            self._explore(depth + 1)
            before, left = set(map(id, own)), set(map(id, self._lines))
            self._keep([id(line) in before for line in self._lines])
            self._add([line[:2] for line in own if id(line) not in left])
            own = list(self._lines)

    def _cut(self, rounds: int) -> LpSolution | None:
        """None if the case is closed."""
        bounds = [-math.inf] * rounds
        while True:
            solution = self._lp.solve()
            if self._clock.expired:
                raise OutOfTime
            if solution.bound >= self._enough * (1 - 1e-9) and self._closed(solution.duals):
                return None
            x, gap = solution.x[:-1], self._enough - solution.bound
            whole = np.abs(x - x.round()).max(initial=0) < _FRACTIONAL
            if not whole and solution.bound - bounds[-rounds] <= _TAILING_OFF * max(gap, 0):
                return solution
            cuts = ((name, self._model.row(name)) for name in self._guide.cuts(x))
            cuts_broken = [cut for cut in cuts if _excess(cut[1], solution.x) > _VIOLATED]
            if not cuts_broken:
                return solution
            self._add(cuts_broken)
            bounds.append(solution.bound)

    def _closed(self, duals: Floats) -> bool:
        """Write the leaf, with as few digits as will do."""
        size = math.floor(math.log10(self._target)) + 1
        used = [
            (line, dual) for line, dual in zip(self._lines, duals.tolist(), strict=True) if dual
        ]
        for digits in _DIGITS:
            written = [
                (line, round(dual / line.scale, digits - size + len(str(line.scale)) - 1))
                for line, dual in used
            ]
            terms = [(Fraction(repr(times)), line.row) for line, times in written]
            if self._model.leaf(terms) >= self._target:
                pairs = [(line.name, int(t) if t == int(t) else t) for line, t in written if t]
                of_rows = [[self._number(name), t] for name, t in pairs if isinstance(name, list)]
                self.steps.append(
                    ["leaf", of_rows, [[n, t] for n, t in pairs if isinstance(n, int)]]
                )
                return True
        return False

    def _number(self, name: Name) -> int:
        if self._numbers.setdefault(repr(name), len(self.rows)) == len(self.rows):
            self.rows.append(name)
        return self._numbers[repr(name)]

    def _split(self, solution: LpSolution, depth: int) -> tuple[Name, int]:
        """Strong branching."""
        tried: list[tuple[float, Name, int]] = []
        gap = max(self._enough - solution.bound, 1e-12 * self._enough)
        for name in self._guide.splits(solution.x[:-1]) if depth < _DEEPEST else ():
            columns, values = _arrays(self._model.count(name))
            value = float(values @ solution.x[columns])
            if abs(value - round(value)) > _FRACTIONAL:
                cases = self._model.cases(name, at := math.floor(value))
                gains = np.clip([self._with(case) - solution.bound for case in cases], 0, gap)
                tried.append((float(np.prod(gains / gap + 1e-3)), name, at))
                if len(tried) == _TRIALS or gains.min() == gap:
                    break
        if not tried:
            raise NoProof
        return max(tried, key=lambda each: each[0])[1:]

    def _with(self, case: linear.Row) -> float:
        basis = self._lp.basis()
        self._add([(0, case)])
        bound = self._lp.solve(_TRIAL_PIVOTS).bound
        self._keep([True] * (len(self._lines) - 1) + [False])
        self._lp.set_basis(basis)
        return bound


def _arrays(terms: linear.Sum) -> tuple[Ints, Floats]:
    return np.fromiter(terms, np.int64, len(terms)), np.fromiter(terms.values(), float, len(terms))


def _excess(row: linear.Row, x: Floats) -> float:
    """With the stand-in, and for a row whose largest coefficient is 1."""
    columns, values = _arrays(row.sum)
    return float(row.side - values @ x[columns] - max(row.side, 0) * x[-1]) / np.abs(values).max(
        initial=1
    )
