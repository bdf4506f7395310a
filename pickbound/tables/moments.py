"""Clock times and dates as people write them. What is not understood whole is not read."""

import re
import warnings
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple

from dateutil import parser

_COMPACT = re.compile(r"(20\d\d)([01]\d)([0-3]\d)(?:T?(\d\d)(\d\d)(\d\d)?)?")
_CLOCK = re.compile(
    r"(?:^|(?<=\d)[T_]|[ ,]+)(?P<hour>\d\d?)"
    r"(?:[:.h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?|(?=\s*(?:[ap]\.?m|uhr)))"
    r"\s*(?:(?P<half>[ap])\.?m\.?|uhr|h)?\s*(?P<zone>Z|UTC|[+-][01]\d(?::?[0-5]\d)?)?$",
    re.I,
)
_YEAR_FIRST, _DAY_FIRST = re.compile(r"\d{4}"), re.compile(r"\d\d?\.\d\d?\.")
_UNLIKE = datetime(2004, 1, 1, 0), datetime(2008, 3, 2, 1)  # what a text leaves open, these fill


class Moment(NamedTuple):
    day: date | None
    clock: timedelta | None  # since midnight
    zone: timedelta | None  # ahead of UTC


def is_compact_date(text: str) -> bool:
    return _COMPACT.fullmatch(text) is not None


def moment_in(text: str, day_first: bool) -> Moment | None:
    """`day_first` decides only where the text does not."""
    if compact := _COMPACT.fullmatch(text):
        year, month, number, *parts = compact.groups()
        text = f"{year}-{month}-{number} {':'.join(filter(None, parts))}".strip()
    found = _CLOCK.search(text)
    rest = text[: found.start()] if found else text
    day, clock = _day(rest, day_first) if rest else None, _clock(found) if found else None
    if (rest and day is None) or (found and clock is None) or not text:
        return None
    if found and found["zone"]:  # without a date, it is more likely the end of a span
        return Moment(day, clock, _zone(found["zone"])) if day else None
    return Moment(day, clock, None)


def _clock(found: re.Match[str]) -> timedelta | None:
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p") if 1 <= hour <= 12 else 99
    clock = timedelta(
        hours=hour, minutes=int(found["minute"] or 0), seconds=float(found["second"] or 0)
    )
    return clock if clock <= timedelta(days=1) else None


def _zone(text: str) -> timedelta:
    digits = re.sub(r"\D", "", text).ljust(4, "0")
    return timedelta(hours=int(digits[:2]), minutes=int(digits[2:])) * (-1 if "-" in text else 1)


def _day(text: str, day_first: bool) -> date | None:
    """It needs its year, month and day, and nothing of a time."""
    day_first = not _YEAR_FIRST.match(text) and (day_first or bool(_DAY_FIRST.match(text)))
    with suppress(ValueError, ArithmeticError), warnings.catch_warnings(action="ignore"):
        a, b = (parser.parse(text, default=each, dayfirst=day_first) for each in _UNLIKE)
        if a.date() == b.date() and a.hour != b.hour and not text.isdecimal():
            return a.date()
    return None
