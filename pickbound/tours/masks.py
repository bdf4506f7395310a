"""The stops of a batch as bits, so that adding an order is an OR."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from pickbound.runtime.kernels import Floats, Ints, inlined

WORD = 64


class Bits:
    """Gives each point of some groups a bit, in order. Every group starts a new word."""

    def __init__(self, groups: Sequence[Sequence[Hashable]]) -> None:
        self.first_word = np.cumsum([0, *(-(-len(group) // WORD) for group in groups)])
        self.of = {
            point: WORD * int(word) + k
            for word, group in zip(self.first_word, groups, strict=False)
            for k, point in enumerate(group)
        }

    def masks(self, sets: Sequence[Iterable[Hashable]]) -> Ints:
        rows = [sum(1 << bit for bit in {self.of[point] for point in each}) for each in sets]
        words = int(self.first_word[-1])
        raw = b"".join(row.to_bytes(8 * words, "little") for row in rows)
        return np.frombuffer(raw, dtype="<i8").reshape(len(sets), words).astype(np.int64)

    def table(self, values: Iterable[float]) -> Floats:
        """The points' values, given in the order of the groups, by bit."""
        table = np.zeros(WORD * self.first_word[-1])
        table[list(self.of.values())] = list(values)
        return table


@inlined
def lowest_bit(word: int) -> int:
    return trailing_zeros(word)


@inlined
def span(mask: Ints, first: int, end: int, depth: Floats) -> tuple[float, float, float]:
    """Of the points in some words: the least depth (infinite if there are none), the greatest,
    and the widest gap between two of them (minus infinity if there is one).
    """
    near, far, gap = np.inf, np.inf, -np.inf
    for index in range(first, end):
        word = mask[index]
        while word:
            here = depth[WORD * index + lowest_bit(word)]
            near, gap, far = min(near, here), max(gap, here - far), here
            word &= word - 1
    return near, far, gap


@inlined
def unite(target: Ints, a: Ints, b: Ints) -> None:
    for word in range(len(target)):
        target[word] = a[word] | b[word]


@inlined
def set_bit(mask: Ints, bit: int) -> None:
    mask[np.uint64(bit >> 6)] |= 1 << np.int64(bit & (WORD - 1))


@inlined
def clear_bit(mask: Ints, bit: int) -> None:
    mask[np.uint64(bit >> 6)] &= ~(1 << np.int64(bit & (WORD - 1)))


@inlined
def next_bit(mask: Ints, first: int) -> int:
    """The lowest bit from `first` on, which must be within the mask; else the mask's end."""
    index = first >> 6
    word = mask[np.uint64(index)] & (-1 << (first & (WORD - 1)))
    while word == 0:
        index += 1
        if index == len(mask):
            return WORD * index
        word = mask[np.uint64(index)]
    return WORD * index + trailing_zeros(word)
