"""Batch costs in one block: the shortest tour, and the walking policies.

The shortest tour is the sweep's recursion written out, which makes it four times as quick.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickbound.instances.policies import POLICIES, Block
from pickbound.runtime.kernels import Floats, Ints, inlined, lean
from pickbound.tours.masks import WORD, Bits, lowest_bit, span

_RULES = ("optimal", *POLICIES)
_OPTIMAL, _TRAVERSAL, _RETURN, _MIDPOINT, _LARGEST_GAP, _COMBINED = range(6)


class BlockCosts(NamedTuple):
    masks: Ints
    first_word: Ints  # by aisle
    x: Floats
    depth: Floats  # by bit
    rule: int
    length: float
    depot_x: float
    depot_offset: float

    @classmethod
    def of(cls, block: Block, policy: str, stops: Sequence[Sequence[str]]) -> "BlockCosts":
        """For `optimal`, no stop may lie beyond the ends of the block."""
        layout = block.layout
        depth = {stop: block.depth(stop) for order in stops for stop in order}
        if policy == "optimal":  # the depot is a stop of every batch
            depth[layout.depot] = 0.0
            stops = [[*order, layout.depot] for order in stops]
        by_aisle = defaultdict(list)
        for stop in sorted(depth, key=depth.__getitem__):
            by_aisle[layout.locations[stop][0]].append(stop)
        bits = Bits([by_aisle[x] for x in sorted(by_aisle)])
        tables = (
            bits.first_word,
            np.array(sorted(by_aisle)),
            bits.table(depth[str(s)] for s in bits.of),
        )
        geometry = block.length, block.depot_x, block.depot_offset + layout._toll / 2
        return cls(bits.masks(stops), *tables, _RULES.index(policy), *geometry)


@inlined
def block_cost(costs: BlockCosts, mask: Ints) -> float:
    if costs.rule == _OPTIMAL:
        return (
            _shortest(mask, costs.first_word, costs.x, costs.depth, costs.length)
            + 2 * costs.depot_offset
        )
    return _by_policy(costs, mask)


@inlined
def _shortest(mask: Ints, first_word: Ints, x: Floats, depth: Floats, length: float) -> float:
    """Ratliff and Rosenthal's recursion. The walk so far ends, at the current aisle, in both
    cross aisles with odd degrees, in the front or the back one only, or in both with even degrees
    and in one or two parts.
    """
    odd = front = back = one = two = last_x = np.inf
    for aisle in range(len(x)):
        near, far, gap = span(mask, first_word[aisle], first_word[aisle + 1], depth)
        if near == np.inf:
            continue
        from_front, from_back = 2 * far, 2 * (length - near)
        from_both = 2 * (length - gap)
        if last_x == np.inf:
            odd, front, back, one, two = length, from_front, from_back, 2 * length, from_both
        else:
            width = 2 * (x[aisle] - last_x)
            odd, front, back = odd + width, min(front, one) + width, min(back, one) + width
            one, two = one + 2 * width, two + 2 * width
            any_way, apart = min(from_front, from_back, from_both), min(front, back, two)
            odd, one, two, front, back = (
                min(odd + any_way, min(apart, one) + length),
                min(odd + length, one + any_way, apart + 2 * length),
                min(
                    two + any_way,
                    front + min(from_back, from_both),
                    back + min(from_front, from_both),
                ),
                front + from_front,
                back + from_back,
            )
        last_x = x[aisle]
    return min(front, back, one)


@lean
def _by_policy(costs: BlockCosts, mask: Ints) -> float:
    """The rules of `instances.policies`, all in one pass over the aisles."""
    length, beyond = costs.length, costs.depot_offset
    count, left, right = 0, costs.depot_x, costs.depot_x
    returns = inner = latest = deepest = front = 0.0
    back = np.inf
    for aisle in range(len(costs.x)):
        first, end = costs.first_word[aisle], costs.first_word[aisle + 1]
        near, far, gap = span(mask, first, end, costs.depth)
        if near == np.inf:
            continue
        beyond += max(0.0, -near) + max(0.0, far - length)
        if near < 0 or far > length or costs.rule == _MIDPOINT:
            gap = _unwalked(costs, mask, first, end)
        near, deepest = min(max(near, 0.0), length), min(max(far, 0.0), length)
        if costs.rule != _MIDPOINT:
            gap = max(gap, near, length - deepest)
        count, left, right = count + 1, min(left, costs.x[aisle]), max(right, costs.x[aisle])
        returns += 2 * deepest
        inner += latest  # an aisle is inner once another follows it
        latest = 2 * (length - gap) if count > 1 else 0.0
        front, back = (
            min(front + 2 * deepest, back + length),
            min(back + 2 * (length - near), front + length),
        )
    if count == 1 or costs.rule == _RETURN:
        along = returns
    elif costs.rule == _TRAVERSAL:
        along = count // 2 * 2 * length + count % 2 * 2 * deepest
    else:
        along = front if costs.rule == _COMBINED else 2 * length + inner
    return along + 2 * (right - left + beyond)


@inlined
def _unwalked(costs: BlockCosts, mask: Ints, first: int, end: int) -> float:
    """The gap across the middle of an aisle for the midpoint rule, and else its largest gap."""
    middle = costs.length / 2 * (1 + 1e-12)
    before = largest = 0.0
    for index in range(first, end):
        word = mask[index]
        while word:
            here = min(max(costs.depth[WORD * index + lowest_bit(word)], 0.0), costs.length)
            if costs.rule == _MIDPOINT and here > middle:
                return here - before
            largest, before = max(largest, here - before), here
            word &= word - 1
    return costs.length - before if costs.rule == _MIDPOINT else max(largest, costs.length - before)
