"""When a load fits: as decimals, so that 1.1 + 2.2 + 0.1 fits 3.4."""

import math
from collections.abc import Sequence
from decimal import ROUND_DOWN, Context, Decimal

from pickbound.instances.errors import InputError

_DIGITS, _FEWEST_DIGITS = 15, 12
_MOST_UNITS = 10**18  # in a load, so that kernels can add two in 64 bits
_WITHOUT_NOISE = Context(prec=_DIGITS, rounding=ROUND_DOWN)


def in_whole_units(
    sizes: Sequence[float], capacities: Sequence[float], counts: Sequence[int] | None = None
) -> tuple[list[int], list[int]]:
    """The sizes and the capacities in the largest unit that keeps the sizes whole.

    Digits beyond the fifteenth of a number, or of the smallest capacity, are noise and are dropped.
    Up to three more go if another capacity takes thousands of times that load. `counts` says how
    often each size occurs.
    """
    lightest = min((size for size in sizes if size > 0), default=0.0)
    reference = max(min(capacities, default=0.0), lightest)
    for digits in range(_DIGITS, _FEWEST_DIGITS - 1, -1):
        shift = digits - 1 - Decimal(repr(reference)).adjusted()
        units, rooms = _whole(sizes, shift), _whole(capacities, shift)
        unit = math.gcd(*units) or max(rooms, default=0) or 1
        total = sum(units) if counts is None else sum(map(int.__mul__, units, counts))
        if min(max(rooms, default=0), total) <= _MOST_UNITS * unit:
            return [size // unit for size in units], [room // unit for room in rooms]
    cause = f"have too many digits to compare both with {reference:g} and with {max(capacities):g}"
    raise InputError(f"{cause}; round them", "weights")


def _whole(values: Sequence[float], shift: int) -> list[int]:
    return [int(Decimal(repr(value)).scaleb(shift, _WITHOUT_NOISE)) for value in values]
