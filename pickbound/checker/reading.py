"""Files are read with their numbers as the decimals written. Nothing in them is trusted."""

import gzip
import json
import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

Bound = Fraction | float  # the only float is infinity
LARGEST_EXPONENT = 400


class Broken(Exception):
    """What was to be checked does not hold, or cannot be read."""


class Unknown(Broken):
    """An instance has a rule that the checker does not know."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Broken(otherwise)


def load(path: Path) -> Any:
    raw = path.read_bytes()
    return parse(gzip.decompress(raw) if raw[:2] == b"\x1f\x8b" else raw)


def parse(text: bytes | str) -> Any:
    def decimal(written: str) -> Fraction:
        exponent = written.lower().partition("e")[2] or "0"
        require(abs(int(exponent)) <= LARGEST_EXPONENT, f"{written} is out of range")
        return Fraction(written)

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "a key stands twice")
        return dict(pairs)

    return json.loads(text, parse_float=decimal, parse_constant=Fraction, object_pairs_hook=mapping)


def only_keys(data: Any, known: str) -> Any:
    """A key that the checker does not know might change the problem."""
    if unknown := sorted(data.keys() - known.split()):
        raise Unknown(f"the checker does not know the keys {unknown}")
    return data


def only_parts(instance: Any, own: str) -> None:
    """`lines` describes what is picked, and changes nothing."""
    only_keys(instance, f"$schema format problem name layout lines {own}")


def number(value: Any) -> Fraction:
    require(type(value) in (int, Fraction), f"{value!r} is no number")
    return Fraction(value)


def amount(value: Any) -> Fraction:
    require(number(value) >= 0, f"{value} is negative")
    return Fraction(value)


def whole(value: Any) -> int:
    require(number(value).denominator == 1, f"{value} is no whole number")
    return int(value)


def index(value: Any, count: int) -> int:
    require(0 <= whole(value) < count, f"{value} is not from 0 to {count - 1}")
    return int(value)


def indices(values: Any, count: int) -> list[int]:
    found = [index(value, count) for value in values]
    require(len(set(found)) == len(found), f"{values} has a number twice")
    return found


def common_denominator(values: Iterable[Fraction]) -> int:
    return math.lcm(*{value.denominator for value in values})


def as_decimal(bound: Bound) -> str:
    """Rounded down, if it has more than 30 places."""
    if bound == math.inf:
        return "Infinity"
    units, places = divmod(math.floor(bound * 10**30), 10**30)
    return f"{units}.{places:030}".rstrip("0").rstrip(".")


def least_leaf(
    steps: Sequence[Any], root: Any, take: Callable[[Any, Any], list[Any] | Bound]
) -> Bound:
    """The steps are a tree, depth first. `take` gives a split's cases, or a leaf's bound.

    Every solution is in one of a split's cases, so none costs less than the least leaf.
    """
    waiting, least = [root], math.inf
    for place, step in enumerate(steps):
        try:
            require(waiting, "no case is left")
            outcome = take(waiting.pop(), step)
        except (Broken, LookupError, TypeError, ValueError) as error:
            raise Broken(f"step {place}: {error}") from None
        if isinstance(outcome, list):
            waiting += reversed(outcome)
        else:
            least = min(least, outcome)  # type: ignore[assignment]
    require(not waiting, f"step {len(steps)} is missing: a case is left open")
    return least
