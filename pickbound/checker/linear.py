"""Proofs on an integer programme: case splits, whose leaves give multipliers."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from pickbound.checker.reading import (
    Bound,
    Broken,
    common_denominator,
    index,
    least_leaf,
    number,
    require,
    whole,
)

Sum = Mapping[int, int]  # a whole coefficient for some variables


class Row(NamedTuple):
    """The sum is at least the side, or equal to it."""

    sum: Sum
    side: int
    equal: bool = False


def combined(*parts: tuple[int, Sum]) -> Sum:
    total = Counter[int]()
    for times, part in parts:
        for variable, coefficient in part.items():
            total[variable] += times * coefficient
    return total


class Programme:
    """Whole variables from 0 to `most`, with whole costs that count in 1 / `unit`.

    Every solution of the instance either costs at least `others`, or gives a point that costs no
    more than it does, keeps all rows, and costs a multiple of `step`.
    """

    def __init__(self, unit: int) -> None:
        self.unit, self.step = unit, 1
        self.others: Bound = math.inf
        self.empty = False  # whether no solution is left to the programme
        self.costs: list[int] = []
        self.most: list[int] = []
        self.variable: dict[Hashable, int] = {}

    def add(self, name: Hashable, cost: int, most: int) -> None:
        self.variable[name] = len(self.costs)
        self.costs.append(cost)
        self.most.append(most)

    def count(self, name: Any) -> Sum:
        """What a split is about."""
        raise NotImplementedError

    def own_row(self, name: Any) -> Row:
        raise NotImplementedError

    def row(self, name: Any) -> Row:
        """["round", d, [[row, times], ...]] sums rows and divides by d. No variable is negative, so
        the coefficients may be rounded up. The sum is then whole, so the side may be too.
        """
        if name[0] != "round":
            return self.own_row(name)
        divisor, parts = whole(name[1]), [(whole(times), self.row(part)) for part, times in name[2]]
        require(divisor > 0, "a divisor is not positive")
        require(all(times >= 0 or row.equal for times, row in parts), "an inequality is subtracted")
        total = combined(*((times, row.sum) for times, row in parts))
        side = sum(times * row.side for times, row in parts)
        return Row({v: -(-c // divisor) for v, c in total.items()}, -(-side // divisor))

    def cases(self, name: Any, at: Any) -> list[Row]:
        """A whole number is at most `at`, or at least one more."""
        counted = self.count(name)
        return [Row(combined((-1, counted)), -whole(at)), Row(counted, whole(at) + 1)]

    def leaf(self, terms: list[tuple[Fraction, Row]]) -> Fraction:
        """Weak duality. The cost is the multiples of the rows plus what they leave of it. The
        first is at least those multiples of the sides; the rest is least at the variables' limits.
        """
        require(all(times >= 0 or row.equal for times, row in terms), "an inequality is subtracted")
        scale = common_denominator(times for times, _ in terms)
        total, reduced = 0, [cost * scale for cost in self.costs]
        for multiplier, row in terms:
            times = int(multiplier * scale) * self.unit
            total += times * row.side
            for variable, coefficient in row.sum.items():
                reduced[variable] -= times * coefficient
        total += sum(cost * most for cost, most in zip(reduced, self.most, strict=True) if cost < 0)
        return Fraction(max(0, -(-total // (scale * self.step))) * self.step, self.unit)

    def bound(self, proof: Any) -> Bound:
        rows = []
        for place, name in enumerate(proof["rows"]):
            try:
                rows.append(self.row(name))
            except (Broken, LookupError, TypeError, ValueError) as error:
                raise Broken(f"row {place}: {error}") from None

        def take(case: list[Row], step: Any) -> list[Any] | Bound:
            if step[0] == "split":
                return [[*case, row] for row in self.cases(*step[1:])]
            kind, of_rows, of_case = step
            require(kind == "leaf", f"{kind!r} is no kind of step")
            terms = [(number(times), rows[index(k, len(rows))]) for k, times in of_rows]
            return self.leaf(terms + [(number(t), case[index(k, len(case))]) for k, t in of_case])

        least = least_leaf(proof["steps"], [], take)
        return self.others if self.empty else min(self.others, least)
