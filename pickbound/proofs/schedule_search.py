"""Case splits that push the longest path of every case to a target.

A split that the proof below it makes no use of is left out, so only critical totes remain.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from pickbound.checker.reading import Bound
from pickbound.checker.schedules import Case, Delay, Schedules
from pickbound.proofs.lemmas import Lemmas
from pickbound.proofs.linear_search import Name, NoProof
from pickbound.runtime.clock import Clock, OutOfTime
from pickbound.runtime.kernels import Flags, Floats, Ints, kernel

_FIRST_BUDGET, _GROWTH = 100, 1.6  # cases, until the search begins anew
_DEEPEST = 200
_MOST_SETS = 20


class _Spent(Exception):
    """An attempt has used up its cases."""


class _Node(NamedTuple):
    case: Case
    longest: Floats  # [event, event]
    settled: dict[tuple[str, int], int]  # the bit of each choice of a station or a robot


class _Part(NamedTuple):
    steps: list[Name]
    reasons: int


class ScheduleSearch:
    def __init__(self, model: Schedules, target: Bound, clock: Clock) -> None:
        self._model, self._clock = model, clock
        self._target = float(target * model.unit) * (1 - 1e-14)
        tasks = range(4 * len(model.totes))
        self._then = np.array([[float(model.then(a, b)[2]) for b in tasks] for a in tasks])
        self._left, self._lemmas = 0.0, Lemmas()
        self._blame = Counter[tuple[str, int]]()
        size = len(model.root().delays) + _DEEPEST * (
            2 + len(model.ride) ** 2 + len(model.totes)
        ) * len(model.totes)
        self._delays, self._made_at = np.zeros((size, 3)), np.zeros(size, dtype=np.int64)
        self._rests_on = np.zeros((_DEEPEST + 2, _DEEPEST + 2), dtype=np.bool_)
        """[depth, depth]: the splits that a split's delays rest on. The root's have depth 0."""

    def run(self) -> dict[str, Any]:
        """Which choices matter is learnt: each attempt begins with those that closed most cases."""
        case, events = self._model.root(), self._model.end + 1
        longest = np.where(np.eye(events), 0.0, -np.inf)
        for delay in case.delays:
            if self._closes(longest, delay):
                return {"steps": [["path"]]}
            longest = _with(longest, delay)
        self._delays[: len(case.delays)] = case.delays
        self._choices, budget = self._first_choices(longest), float(_FIRST_BUDGET)
        while True:
            self._left, budget = budget, budget * _GROWTH
            with suppress(_Spent):
                return self._lemmas.proof(self._prove(_Node(case, longest, {}), 1).steps)
            self._choices.sort(key=lambda choice: -self._blame[choice])
            self._blame.clear()

    def _first_choices(self, longest: Floats) -> list[tuple[str, int]]:
        """The stations, and then the robots; totes with the longest round trips first."""
        model, tasks = self._model, slice(0, 4 * len(self._model.totes), 4)
        totes = np.argsort(
            -longest[model.zero, tasks] - longest[tasks, model.end], kind="stable"
        ).tolist()
        orders = dict.fromkeys(o for i in totes for o, own in enumerate(model.members) if i in own)
        return [
            *(("station", o) for o in orders),
            *(("robot", 2 * i + k) for i in totes for k in (0, 1)),
        ]

    def _closes(self, longest: Floats, delay: Delay) -> bool:
        first, second, time = delay
        through = longest[self._model.zero, first] + time + longest[second, self._model.end]
        return bool(through >= self._target or longest[second, first] + time > 0)

    def _prove(self, node: _Node, depth: int) -> _Part:
        self._left -= 1
        if self._clock.expired:
            raise OutOfTime
        if self._left < 0 or depth > _DEEPEST:
            raise _Spent
        split, bit = self._split(node), 1 << depth
        steps, reasons = [split], (needs := self._needs(node, split))
        settled = node.settled | ({tuple(split): bit} if split[0] in ("station", "robot") else {})
        self._rests_on[depth] = [(needs | bit) >> k & 1 for k in range(_DEEPEST + 2)]
        for k, case in enumerate(self._model.cases(node.case, split)):
            if known := self._lemmas.take(depth, split, k):
                part = _Part(*known)
            else:
                part = self._enter(_Node(case, node.longest, settled), len(node.case.delays), depth)
            if not part.reasons & bit:
                return part
            steps, reasons = steps + part.steps, reasons | part.reasons
        return _Part(self._lemmas.learn(steps, reasons & ~bit), reasons & ~bit)

    def _enter(self, node: _Node, known: int, depth: int) -> _Part:
        longest, delays, model = node.longest, node.case.delays, self._model
        for k in range(known, len(delays)):
            self._delays[k], self._made_at[k] = delays[k], depth
            if self._closes(longest, delays[k]):
                rests_on = self._rests_on[: depth + 1, : depth + 1].copy()
                kept = _fewest_reasons(
                    self._delays[: k + 1], self._made_at, rests_on, model.zero, self._target
                )
                reasons = sum(1 << each for each in np.flatnonzero(kept).tolist())
                self._blame.update(choice for choice, bit in node.settled.items() if reasons & bit)
                return _Part([["path"]], reasons)
            longest = _with(longest, delays[k])
        return self._prove(node._replace(longest=longest), depth + 1)

    def _needs(self, node: _Node, split: Name) -> int:
        """The earlier choices without which the split, or its delays, would be others."""
        members, kind = self._model.members, split[0]
        if kind in ("tasks", "loads"):
            choices = {("robot", each // 2 if kind == "tasks" else each) for each in split[1]}
        elif kind == "orders":
            choices = {("station", order) for order in split[2]}
        else:
            totes = set(
                split[2] if kind == "picks" else members[split[1]] if kind == "station" else ()
            )
            choices = {("station", o) for o, own in enumerate(members) if totes.intersection(own)}
        return sum(node.settled.get(choice, 0) for choice in choices)

    def _split(self, node: _Node) -> Name:
        """The clash with the fewest and longest cases; if there is none, the next choice."""
        clashes = [*self._task_clashes(node), *self._other_clashes(node)]
        choice = next((list(each) for each in self._choices if each not in node.settled), None)
        now = node.longest[self._model.zero, self._model.end]
        if choice and len(self._model.starts if choice[0] == "robot" else self._model.ride) == 1:
            return choice
        if clashes:
            return min(clashes, key=lambda each: self._size(each[0], now))[1]
        if choice is None:
            raise NoProof
        return choice

    def _size(self, ends: list[float], now: float) -> float:
        """A guess at how large the proofs of a split's cases are, beside that of the whole."""
        left, gap = [end for end in ends if end < self._target], self._target - now
        return (
            len(left) if gap == np.inf else sum(((self._target - end) / gap) ** 2 for end in left)
        )

    def _task_clashes(self, node: _Node) -> Iterator[tuple[list[float], Name]]:
        model, longest, count = self._model, node.longest, len(self._then)
        robot = np.repeat([node.case.robot.get(load, -1 - load) for load in range(count // 2)], 2)
        head, tail = longest[model.zero, :count], longest[:count, model.end]
        late = (head[:, None] + self._then > head) & (robot[:, None] == robot) & (robot >= 0)
        ends = head[:, None] + self._then + tail
        ends[longest[:count, :count].T + self._then > 0] = np.inf
        for a, b in np.argwhere(np.triu(late & late.T, 1)).tolist():
            yield [ends[a, b], ends[b, a]], ["tasks", [a, b]]

    def _other_clashes(self, node: _Node) -> Iterator[tuple[list[float], Name]]:
        model, head = self._model, node.longest[self._model.zero]
        for split in self._overlaps(node.case, head):
            options = (model.of_robot if split[0] == "loads" else model.of_station)(
                node.case, split
            )
            if all(any(head[a] + time > head[b] for a, b, time in option) for option in options):
                yield [max(self._end(node.longest, d) for d in option) for option in options], split

    def _end(self, longest: Floats, delay: Delay) -> float:
        (first, second, time), model = delay, self._model
        through = longest[model.zero, first] + time + longest[second, model.end]
        return np.inf if self._closes(longest, delay) else float(through)

    def _overlaps(self, case: Case, head: Floats) -> Iterator[Name]:
        model, loads_of, orders_at = self._model, defaultdict(list), defaultdict(list)
        for load, robot in case.robot.items():
            loads_of[robot].append((head[2 * load], head[2 * load + 1], load))
        for own in loads_of.values():
            yield from (["loads", each] for each in _crowds(own, int(model.fleet["capacity"])))
        pick = [float(time * model.unit) for time in model.pick]
        for order, s in case.station.items():
            picks = [(head[model.picking(t, s)], pick[t], t) for t in model.members[order]]
            orders_at[s].append((order, [(at, at + time, t) for at, time, t in picks if time]))
        for s, orders in orders_at.items():
            picks = sorted({each for _, own in orders for each in own})
            yield from (
                ["picks", s, [a[2], b[2]]] for a, b in combinations(picks, 2) if b[0] < a[1]
            )
            timed = [(o, own) for o, own in orders if len(own) == len(model.members[o]) > 0]
            spans = [(min(own)[0], max(end for _, end, _ in own), o) for o, own in timed]
            slots = int(model.belt.get("order_slots") or len(spans))
            yield from (["orders", s, each] for each in _crowds(spans, slots))


def _crowds(spans: list[tuple[float, float, int]], room: int) -> Iterator[list[int]]:
    """Some sets of one span more than there is room for, which share a moment."""
    for moment, _, last in spans if len(spans) > room else ():
        there = [k for begin, end, k in spans if begin <= moment <= end and k != last]
        for others, _ in zip(combinations(there, room), range(_MOST_SETS), strict=False):
            yield sorted([*others, last])


def _with(longest: Floats, delay: Delay) -> Floats:
    first, second, time = delay
    return np.maximum(longest, longest[:, first, None] + float(time) + longest[second])


@kernel
def _fewest_reasons(
    delays: Floats, made_at: Ints, rests_on: Flags, zero: int, target: float
) -> Flags:
    """By depth: splits that close the case by themselves. The deepest are given up first."""
    kept, holds = np.ones(len(rests_on), np.bool_), np.ones(len(rests_on), np.bool_)
    for given_up in range(len(kept) - 1, 0, -1):
        kept[given_up] = False
        for depth in range(1, len(kept)):
            holds[depth] = True
            for earlier in range(1, depth + 1):
                holds[depth] &= kept[earlier] or not rests_on[depth, earlier]
        kept[given_up] = not _reaches(delays, made_at, holds, zero, target)
    return kept


@kernel
def _reaches(delays: Floats, made_at: Ints, holds: Flags, zero: int, target: float) -> bool:
    """Whether the delays that hold put the end, which follows `zero`, at the target or nowhere."""
    start = np.full(zero + 2, -np.inf)
    start[zero] = 0.0
    for _ in range(zero + 3):
        risen = False
        for k in range(len(delays)):
            first, second = int(delays[k, 0]), int(delays[k, 1])
            if holds[made_at[k]] and start[first] + delays[k, 2] > start[second]:
                start[second], risen = start[first] + delays[k, 2], True
        if not risen or start[zero + 1] >= target:
            return start[zero + 1] >= target
    return True
