"""Due times from a column of numbers, clock times or dates."""

import re
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from dateutil import parser

from pickbound.instances.errors import InputError, shown
from pickbound.tables.numbers import value_of
from pickbound.tables.table import Table

_DAY = timedelta(days=1)
_DIGITS_OF_A_DATE = re.compile(r"20\d\d[01]\d[0-3]\d(\d{4}|\d{6})?")
_YEAR_FIRST = re.compile(r"\d{4}")
_DAY_FIRST = re.compile(r"\d\d?\.\d\d?\.")
_DOTTED_CLOCK = re.compile(r"(?<![\d.:/-])(\d\d?)[.h](\d\d)(?=\s*(?i:[ap]m|uhr)?$)")
_UNLIKE = datetime(2004, 1, 1, 0), datetime(2008, 3, 2, 1)  # what a text leaves open, these fill


class _Moment(NamedTuple):
    day: date | None
    clock: time | None


class Dues:
    """Numbers are taken as they are. Clock times and dates become seconds after the `start`."""

    def __init__(self, lines: Table, start: Any, note: Callable[[str], None]) -> None:
        self._lines, self._note = lines, note
        self._start = None if start is None else str(start).strip()
        if self._start is not None and not any(self._moments(self._start)):
            raise InputError(
                f"expected a time such as 06:00 or 2024-03-01 06:00, got {shown(start)}", "start"
            )

    def of(self, rows: Iterable[int]) -> dict[int, float]:
        """By row, for those that have one. A date and a time may stand in two columns."""
        lines = self._lines
        texts = {
            row: " ".join(dict.fromkeys(own))
            for row in rows
            if (own := lines.column_texts(row, "due"))
        }
        if self._start is None:
            return {row: self._number(row, text) for row, text in texts.items()}
        first_row = {text: row for row, text in reversed(texts.items())}
        both = {t: self._moments(t) for t in dict.fromkeys([*texts.values(), self._start])}
        readings = [
            self._seconds({text: m for text, pair in both.items() if (m := pair[k])}, self._start)
            for k in range(2)
            if all(pair[k] for pair in both.values())
        ]
        if not readings:
            text = next((t for t in first_row if not any(both[t])), None) or next(
                t for t in first_row if not all(both[t])
            )
            cause = f"expected a clock time or a date like the others, got {shown(text)}"
            raise lines.error(first_row[text], "due", cause)
        # Day and month the wrong way round put a day's orders months apart.
        seconds = min(readings, key=lambda each: max(map(abs, each.values())))
        for text, row in first_row.items():
            if seconds[text] < 0:
                raise lines.error(row, "due", f"{shown(text)} is before the start, {self._start}")
        self._note(f"due times are in seconds after {self._start}, and so must the other times be")
        return {row: seconds[text] for row, text in texts.items()}

    def _number(self, row: int, text: str) -> float:
        if _DIGITS_OF_A_DATE.fullmatch(text) or (not _is_number(text) and any(self._moments(text))):
            cause = f"{shown(text)} is a time or a date; say when the pickers begin, with --start"
            raise self._lines.error(row, "due", cause)
        return self._lines.number(row, "due")

    @staticmethod
    def _moments(text: str) -> tuple[_Moment | None, _Moment | None]:
        """With the day before the month, and after it."""
        text = _DOTTED_CLOCK.sub(r"\1:\2", text).removesuffix("Uhr").strip()
        if _is_number(text) and not _DIGITS_OF_A_DATE.fullmatch(text):
            return None, None
        if _YEAR_FIRST.match(text) or _DAY_FIRST.match(text):
            return (moment := _moment(text, not _YEAR_FIRST.match(text))), moment
        return _moment(text, True), _moment(text, False)

    def _seconds(self, moments: dict[str, _Moment], start: str) -> dict[str, float]:
        """A start without a date is on the day of the first due date."""
        days = [moment.day for moment in moments.values() if moment.day]
        first, clock = (
            moments[start].day or min(days, default=date.min + _DAY),
            moments[start].clock,
        )
        zones = [
            m.clock.tzinfo
            for m in (moments[start], *moments.values())
            if m.clock and m.clock.tzinfo
        ]

        def at(day: date, clock: time) -> datetime:
            return datetime.combine(day, clock, clock.tzinfo or (zones[0] if zones else None))

        begin, seconds = at(first, clock or time()), {start: 0.0}
        for text in moments.keys() - {start}:
            day, clock = moments[text]
            due = at(day or first, clock or time())
            if clock is None:
                self._note("a due date without a time is the end of that day")
            elif day is None and due < begin:
                self._note("a due time before the start is on the next day")
            seconds[text] = (
                due - begin + _DAY * (clock is None or (day is None and due < begin))
            ).total_seconds()
        return seconds


def _is_number(text: str) -> bool:
    return any(value_of(text, mark) is not None for mark in ".,")


def _moment(text: str, day_first: bool) -> _Moment | None:
    """A date needs its year, month and day."""
    late = re.search(r"(?<![\d:])24:00(:00)?$", text)  # the end of a day
    with (
        suppress(ValueError, OverflowError, ArithmeticError),
        warnings.catch_warnings(action="ignore"),
    ):
        written = text[: late.start()] + "00:00" if late else text
        a, b = (parser.parse(written, default=each, dayfirst=day_first) for each in _UNLIKE)
        given = [a.year == b.year, a.month == b.month, a.day == b.day]
        if all(given) or (not any(given) and a.hour == b.hour):
            timed = a.hour == b.hour and not late
            return _Moment(a.date() if all(given) else None, a.timetz() if timed else None)
    return None
