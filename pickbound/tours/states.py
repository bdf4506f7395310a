"""The states and moves of the sweep.

Ratliff and Rosenthal ("Order-picking in a rectangular warehouse", 1983) sweep one block from left
to right. As in Pansart, Catusse and Cambazard ("Exact algorithms for the order picking problem",
2018), the sweep here takes one corridor at a time, so it serves any narrow floor plan. A closed
walk is a connected multigraph whose degrees are even, and a shortest one uses no corridor more than
twice. So all that the rest of the sweep must know about the part behind it is, for each junction
that is still open: whether it is used, the parity of its degree, and which other such junctions it
is connected to. In aisles, the open junctions are the last on each cross aisle, or `line`.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# The kinds of step in aisles, each taken at one cross aisle `line`.
TOUCH = 0  # the junction must be visited
ALONG = 1  # the piece of aisle from this line to the next
ACROSS = 2  # the piece of cross aisle to the next aisle; the option is how often it is walked

# The options of an ALONG step.
SKIP, PASS, PASS_TWICE, FROM_FRONT, FROM_BACK, FROM_BOTH = range(6)
OPTIONS = 6

Bytes = NDArray[np.int8]

_BITS = 5  # for each open junction in the code of a state
_CLOSED, _BARRED = 2**62, -1  # the codes of a finished walk, and of an option that is not open
START = np.zeros(1, dtype=np.int64).tobytes()


class Layer(NamedTuple):
    """The arcs of one corridor, from the states before it to those after, sorted by option."""

    first_arc: NDArray[np.int64]  # by option
    tail: NDArray[np.uint32]
    head: NDArray[np.uint32]
    codes: bytes  # of the states after; a finished walk is the last


class StateTable(NamedTuple):
    """State 0 is the empty start."""

    successors: NDArray[np.int32]
    """[kind, line, option, state]: the next state, or -1 if the option is not open."""
    complete: NDArray[np.bool_]
    """Whether the state is one closed walk."""


class _States(NamedTuple):
    part: Bytes  # [state, line]: 0 if unused, else a label shared by connected junctions
    odd: Bytes


@lru_cache(maxsize=1024)
def layer(
    codes: bytes, ends: tuple[int, int], junctions: int, kept: tuple[int, ...], gate: bool
) -> Layer:
    """For a corridor between two of some junctions, of which the `kept` ones stay open.

    A `gate` is where a walk begins or ends. It must be passed, and adds 1 to a degree.

    Aisles repeat a few layers, so each is worked out once.
    """
    before = np.frombuffer(codes, dtype=np.int64)
    states = _decode(before % _CLOSED, junctions)
    after = np.array([_leave(_along(states, *ends, option), kept) for option in range(OPTIONS)])
    after[:, before == _CLOSED] = np.where(np.arange(OPTIONS) == SKIP, _CLOSED, _BARRED)[:, None]
    if gate:
        part, odd = _touched(states, ends[0])
        passed = _leave(_States(part, odd ^ (np.arange(junctions) == ends[0])), kept)
        after.fill(_BARRED)
        after[PASS] = np.where(before == _CLOSED, _BARRED, passed)
    option, tail = np.nonzero(after != _BARRED)
    reached, head = np.unique(after[option, tail], return_inverse=True)
    first_arc = np.searchsorted(option, np.arange(OPTIONS + 1))
    return Layer(first_arc, tail.astype(np.uint32), head.astype(np.uint32), reached.tobytes())


def _leave(states: _States, kept: tuple[int, ...]) -> NDArray[np.int64]:
    """A junction that is left for good needs an even degree. If that cuts off its part, the part
    must be the whole walk.
    """
    part, codes = states.part, _encode(_States(states.part[:, kept], states.odd[:, kept]))
    whole = ((part == part.max(axis=1, keepdims=True)) | (part == 0)).all(axis=1)
    for left in set(range(part.shape[1])).difference(kept):
        cut_off = (part[:, left] > 0) & (part[:, kept] != part[:, [left]]).all(axis=1)
        codes[cut_off] = np.where(whole, _CLOSED, _BARRED)[cut_off]
    return np.where(np.delete(states.odd, kept, axis=1).any(axis=1), _BARRED, codes)


@cache
def state_table(lines: int) -> StateTable:
    """For the network model: all states of this many cross aisles, and the moves between them."""
    codes = fresh = np.zeros(1, dtype=np.int64)
    rounds = []
    while len(fresh):
        rounds.append(_all_moves(_decode(fresh, lines)))
        fresh = np.setdiff1d(rounds[-1][rounds[-1] >= 0], codes)
        codes = np.concatenate([codes, fresh])
    targets = np.concatenate(rounds, axis=-1)
    order = np.argsort(codes)
    successors = np.where(targets < 0, -1, order[np.searchsorted(codes[order], targets)])
    part, odd = _decode(codes, lines)
    largest = part.max(axis=1, keepdims=True)
    one_part = ((part == largest) | (part == 0)).all(axis=1) & (largest[:, 0] > 0)
    return StateTable(successors.astype(np.int32), one_part & ~odd.any(axis=1))


def _all_moves(states: _States) -> NDArray[np.int64]:
    count, lines = states.part.shape
    targets = np.full((3, lines, OPTIONS, count), -1, dtype=np.int64)
    for line in range(lines):
        targets[TOUCH, line, 0] = _encode(_touched(states, line))
        for times in range(3):
            targets[ACROSS, line, times] = _across(states, line, times)
        for option in range(OPTIONS if line < lines - 1 else 0):
            targets[ALONG, line, option] = _encode(_along(states, line, line + 1, option))
    return targets


def _touched(states: _States, line: int) -> _States:
    part = states.part.copy()
    part[part[:, line] == 0, line] = line + 1  # free, since a part is labelled by its first line
    return _States(part, states.odd)


def _along(states: _States, front: int, back: int, option: int) -> _States:
    if option not in (SKIP, FROM_BACK):
        states = _touched(states, front)
    if option not in (SKIP, FROM_FRONT):
        states = _touched(states, back)
    part, odd = states.part, states.odd.copy()
    if option in (PASS, PASS_TWICE):
        part = np.where(part == part[:, [back]], part[:, [front]], part)
    for end in (front, back) if option == PASS else ():
        odd[:, end] ^= 1
    return _States(part, odd)


def _across(states: _States, line: int, times: int) -> NDArray[np.int64]:
    """From an unused junction, a cross aisle would be a dead end that reaches nothing."""
    used = states.part[:, line] > 0
    allowed = states.odd[:, line] == times % 2
    if times > 0:
        return np.where(allowed & used, _encode(states), _BARRED)
    # A part must keep an open junction, or it could never reach the later aisles.
    shared = (states.part == states.part[:, [line]]).sum(axis=1) > 1
    part = states.part.copy()
    part[:, line] = 0
    return np.where(allowed & (shared | ~used), _encode(_States(part, states.odd)), _BARRED)


def _encode(states: _States) -> NDArray[np.int64]:
    """One number for each state, the same however its parts are labelled."""
    count, lines = states.part.shape
    rows = np.arange(count)
    first_line = np.zeros((count, 2**_BITS // 2), dtype=np.int64)
    for line in reversed(range(lines)):
        first_line[rows, states.part[:, line]] = line + 1
    first_line[:, 0] = 0
    digits = 2 * first_line[rows[:, None], states.part] + states.odd
    return digits @ (2**_BITS) ** np.arange(lines)


def _decode(codes: NDArray[np.int64], lines: int) -> _States:
    digits = (codes[:, None] >> _BITS * np.arange(lines) & 2**_BITS - 1).astype(np.int8)
    return _States(digits >> 1, digits & 1)
