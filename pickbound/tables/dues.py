"""Due times from columns of numbers, clock times or dates."""

import re
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import cache
from typing import Any

from pickbound.instances.errors import InputError, shown
from pickbound.tables.cells import Midnight
from pickbound.tables.moments import Moment, is_compact_date, moment_in
from pickbound.tables.numbers import value_of
from pickbound.tables.table import Table

_DAY, _NONE = timedelta(days=1), timedelta()
_LIKE_A_CLOCK = re.compile(r"\d\d?\.[0-5]\d")


class Dues:
    """Numbers are taken as they are. Clock times and dates become seconds after the `start`."""

    def __init__(self, lines: Table, start: Any, note: Callable[[str], None]) -> None:
        self._lines, self._note, self._read = lines, note, cache(moment_in)
        self._start = None if start is None else str(start).strip()
        if self._start is not None and self._read(self._start, True) is None:
            cause = f"expected a time such as 06:00 or 2024-03-01 06:00, got {shown(start)}"
            raise InputError(cause, "start")

    def of(self, rows: Iterable[int]) -> dict[int, float]:
        """By row, for those that have one."""
        texts = {row: own for row in rows if (own := self._lines.all_texts(row, "due"))}
        if self._start is None:
            return self._numbers(texts)
        readings = [self._seconds(texts, self._start, day_first) for day_first in (True, False)]
        # Day and month the wrong way round put a day's orders months apart.
        seconds = min(readings, key=lambda each: max(map(abs, each.values()), default=0))
        for row in (row for row, value in seconds.items() if value < 0):
            written = shown(" ".join(texts[row].values()))
            raise self._lines.error(row, "due", f"{written} is before the start, {self._start}")
        if readings[0] != readings[1]:
            order = "day before the month" if seconds is readings[0] else "month before the day"
            self._note(f"due dates are read with the {order}")
        self._note(f"due times are seconds after {self._start}, so all other times are seconds too")
        return seconds

    def _numbers(self, texts: dict[int, dict[int, str]]) -> dict[int, float]:
        cells = [(row, k, text) for row, own in texts.items() for k, text in own.items()]
        for row, column, text in cells:
            number = any(value_of(text, mark) is not None for mark in ".,")
            if is_compact_date(text) or (not number and self._read(text, True)):
                cause = f"{shown(text)} is a time or a date; say when pickers begin, with --start"
                raise self._lines.error_in(row, column, cause)
        if cells and all(_LIKE_A_CLOCK.fullmatch(text) for *_, text in cells):
            self._note("the due times are read as numbers; if they are clock times, give --start")
        return {row: self._lines.number(row, "due") for row in texts}

    def _seconds(
        self, texts: dict[int, dict[int, str]], start: str, day_first: bool
    ) -> dict[int, float]:
        """A start without a date is on the day of the first due date."""
        parts = {
            row: {k: self._moment(row, k, text, day_first) for k, text in own.items()}
            for row, own in texts.items()
        }
        timed = {k for own in parts.values() for k, each in own.items() if each.day and each.clock}
        dues = {row: self._joined(row, own, timed) for row, own in parts.items()}
        begin = self._read(start, day_first)
        assert begin is not None
        first = begin.day or min((due.day for due in dues.values() if due.day), default=date.min)
        zones = (each.zone for each in (begin, *dues.values()) if each.zone is not None)
        if (home := next(zones, None)) is not None and begin.zone is None:
            self._note("the start is taken to be in the time zone of the first due time")
        seconds = {}
        for row, (day, clock, zone) in dues.items():
            after = (
                (day or first) - first + (_DAY if clock is None else clock) - (begin.clock or _NONE)
            )
            if clock is None:
                self._note("a due date without a time is the end of that day")
            elif day is None and after < _NONE:
                self._note("a due time before the start is on the next day")
                after += _DAY
            seconds[row] = (
                after if zone is None or home is None else after + home - zone
            ).total_seconds()
        return seconds

    def _moment(self, row: int, column: int, text: str, day_first: bool) -> Moment:
        if (moment := self._read(text, day_first)) is None:
            cause = f"expected a time such as 14:30, a date, or both; got {shown(text)}"
            raise self._lines.error_in(row, column, cause)
        return moment

    def _joined(self, row: int, parts: dict[int, Moment], timed: set[int]) -> Moment:
        """One column may have the date, also as its midnight, and another the time."""
        days = {each.day for each in parts.values()} - {None}
        clocks = {each.clock for each in parts.values()} - {None}
        clocks |= {
            _NONE
            for k in timed & parts.keys()
            if isinstance(self._lines.cells_of(k)[row], Midnight)
        }
        if any(each.day is None for each in parts.values()):
            clocks = {each.clock for each in parts.values() if each.clock or each.day is None}
        if len(days) > 1 or len(clocks) > 1:
            names = " and ".join(shown(self._lines.header[k]) for k in parts)
            cause = f"{names} differ; choose with --column due=HEADER, or --ignore one"
            raise self._lines.error(row, "due", cause)
        zones = (each.zone for each in parts.values() if each.zone is not None)
        return Moment(next(iter(days), None), next(iter(clocks), None), next(zones, None))
