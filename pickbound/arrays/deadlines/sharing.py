"""Sharing batches among pickers so that none is late.

Whoever can do some batches in time can do them in the order of their due times (Jackson, 1955).
"""

from bisect import bisect_left, insort
from collections.abc import Sequence
from functools import partial
from itertools import accumulate

_MOST_SEARCHED, _MOST_STEPS = 100, 5000  # batches, and steps of the search


def shared_out(times: Sequence[float], limits: Sequence[float], pickers: int) -> list[int] | None:
    """A picker for each batch, if a short search finds a way. The limits must not fall."""
    totals = zip(accumulate(times), limits, strict=True)
    if any(total > pickers * limit for total, limit in totals):
        return None
    for evenly in (True, False):
        if (found := _greedy(times, limits, pickers, evenly)) is not None:
            return found
    return _searched(times, limits, pickers) if len(times) <= _MOST_SEARCHED else None


def _greedy(
    times: Sequence[float], limits: Sequence[float], pickers: int, evenly: bool
) -> list[int] | None:
    """To whoever is free first, or else to the busiest picker who can still do it."""
    busy, chosen = [(0.0, picker) for picker in range(pickers)], []
    for time, limit in zip(times, limits, strict=True):
        able = bisect_left(busy, True, key=partial(_too_busy, time, limit))
        if able == 0:
            return None
        free, picker = busy.pop(0 if evenly else able - 1)
        insort(busy, (free + time, picker))
        chosen.append(picker)
    return chosen


def _too_busy(time: float, limit: float, entry: tuple[float, int]) -> bool:
    return entry[0] + time > limit


def _searched(times: Sequence[float], limits: Sequence[float], pickers: int) -> list[int] | None:
    seen: set[tuple[float, ...]] = set()

    def onward(k: int, busy: list[float]) -> list[int] | None:
        if k == len(times):
            return []
        if (state := (k, *sorted(busy))) in seen or len(seen) > _MOST_STEPS:
            return None
        seen.add(state)
        for picker in sorted(range(pickers), key=busy.__getitem__, reverse=True):
            after = [*busy[:picker], busy[picker] + times[k], *busy[picker + 1 :]]
            if after[picker] <= limits[k] and (rest := onward(k + 1, after)) is not None:
                return [picker, *rest]
        return None

    return onward(0, [0.0] * pickers)
