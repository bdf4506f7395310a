"""Zero-half cuts (Caprara and Fischetti, 1996), by Gaussian elimination modulo 2.

Sum some rows of whole numbers, make each odd coefficient even with its variable's bound, halve, and
round. If the right side was odd, that gains a half. The cut is then broken if the rows' slacks and
the distances of those variables from their bounds sum to less than 1.
"""

import numpy as np

from pickbound.runtime.kernels import Flags, Floats, Ints, kernel, lean, out_of_time

_MOST_LOSS = 0.9
_WORD = 64


def odd_sums(
    odd: Flags, odd_sides: Flags, slacks: Floats, losses: Floats, order: Ints, most_rows: int
) -> Flags:
    """[sum, row], the best first. `odd` is [row, column]; columns are cleared in `order`."""
    bits = np.hstack([odd_sides[:, None], odd[:, order], np.eye(len(odd), dtype=np.bool_)])
    bits = np.pad(bits, ((0, 0), (0, -bits.shape[1] % _WORD)))
    words = np.ascontiguousarray(np.packbits(bits, axis=1, bitorder="little")).view("<i8")
    found, loss = _eliminate(words, np.concatenate([[0], losses[order], slacks]), most_rows)
    found = found[np.argsort(loss, kind="stable")]
    return np.unpackbits(found.view(np.uint8), axis=1, bitorder="little")[
        :, 1 + len(order) : 1 + len(order) + len(odd)
    ].astype(np.bool_)


@kernel
def _eliminate(words: Ints, losses: Floats, most_rows: int) -> tuple[Ints, Floats]:
    """The bits of a sum are its right side, its odd columns, and the rows that it is made of."""
    rows, count = len(words), 0
    first_row = len(losses) - rows
    found, found_loss = np.empty((4 * rows, words.shape[1]), np.int64), np.empty(4 * rows)
    sizes, free = np.ones(rows, np.int64), np.ones(rows, np.bool_)
    slack = losses[first_row:].copy()
    for column in range(1, first_row):
        if column % 128 == 0 and out_of_time():
            break
        word, bit, pivot = column // _WORD, column % _WORD, -1
        for row in range(rows):
            if free[row] and words[row, word] >> bit & 1:
                lighter = pivot < 0 or (slack[row], sizes[row]) < (slack[pivot], sizes[pivot])
                pivot = row if lighter else pivot
        for row in range(rows if pivot >= 0 else 0):
            if row == pivot or not words[row, word] >> bit & 1 or sizes[row] > most_rows:
                continue
            for k in range(words.shape[1]):
                words[row, k] ^= words[pivot, k]
            free[pivot] = False
            loss, slack[row], sizes[row] = _weigh(words, row, losses, first_row)
            if words[row, 0] & 1 and loss + slack[row] < _MOST_LOSS and count < len(found):
                for k in range(words.shape[1]):
                    found[count, k] = words[row, k]
                found_loss[count] = loss + slack[row]
                count += 1
    return found[:count], found_loss[:count]


@lean
def _weigh(words: Ints, row: int, losses: Floats, first_row: int) -> tuple[float, float, int]:
    """The loss by columns, that by rows, and the number of rows."""
    loss, slack, size = 0.0, 0.0, 0
    for k in range(words.shape[1]):
        for bit in range(_WORD if words[row, k] else 0):
            if words[row, k] >> bit & 1:
                place = k * _WORD + bit
                if place < first_row:
                    loss += losses[place]
                else:
                    slack, size = slack + losses[place], size + 1
    return loss, round(slack, 6), size
