"""The states of the aisle programme as a network, in which every path is a closed walk."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pickbound.instances.layouts import AislesLayout
from pickbound.tours import states as moves
from pickbound.tours.aisles import cross_lines

State = tuple[int, int]  # (stage of the sweep, state of the programme)
START: State = (0, 0)
END: State = (-1, 0)


class Piece(NamedTuple):
    """A stretch of aisle between two cross aisles, or beyond an outer one (then an end is None)."""

    aisle: int
    line: int  # of its front, or of its only end
    front: float | None
    back: float | None
    nodes: list[int]  # from the front


class Arc(NamedTuple):
    """One step of the sweep. Going into a piece from an end is paid for apart, by depth."""

    tail: State
    head: State
    length: float
    piece: int = -1
    option: int = moves.SKIP
    aisle: int = -1  # that it leaves along the cross aisles, each so many times:
    times: tuple[int, ...] = ()


class AisleNetwork:
    """For locations of which the first is the depot. Paths lead from START to END."""

    def __init__(self, layout: AislesLayout, locations: Sequence[str]) -> None:
        x, y = layout._coordinates(locations)
        self.y: list[float] = y.tolist()
        self.lines: list[float] = cross_lines(layout, y).tolist()
        self._xs, self.aisle_of = np.unique(x, return_inverse=True)
        self.aisles, self.home = len(self._xs), int(self.aisle_of[0])
        self.pieces = [piece for aisle in range(self.aisles) for piece in self._pieces(aisle)]
        self.arcs: list[Arc] = []
        self.onward: dict[int, list[int]] = defaultdict(list)
        """For each aisle but the depot's, the arcs by which a walk reaches it from that side."""

    def _pieces(self, aisle: int) -> Iterator[Piece]:
        lines, last = self.lines, len(self.lines) - 1
        by_block = defaultdict(list)
        for node in sorted(np.flatnonzero(self.aisle_of == aisle).tolist(), key=self.y.__getitem__):
            on_last = self.y[node] == lines[last]
            by_block[
                last - 1 if on_last else np.searchsorted(lines, self.y[node], "right") - 1
            ].append(node)
        if by_block[-1]:
            yield Piece(aisle, 0, None, lines[0], by_block[-1])
        for line in range(last):
            yield Piece(aisle, line, lines[line], lines[line + 1], by_block[line])
        if by_block[last]:
            yield Piece(aisle, last, lines[last], None, by_block[last])

    def connect(self) -> None:
        """Make the arcs, sorted by stage."""
        table = moves.state_table(len(self.lines))
        arcs: list[tuple[Arc, int | None]] = []  # with the aisle that it shows to be reached
        stage, states = 0, {0}
        for number, piece in enumerate(self.pieces):
            step = list(self._serve(table, number, stage, states))
            arcs += [(arc, None) for arc in step]
            stage, states, aisle = stage + 1, {arc.head[1] for arc in step}, piece.aisle
            if number + 1 < len(self.pieces) and self.pieces[number + 1].aisle == aisle:
                continue
            if aisle >= self.home:  # the walk must have begun by the depot's aisle, and may end
                states.discard(0)
                arcs += [
                    (Arc((stage, s), END, 0.0), None) for s in sorted(states) if table.complete[s]
                ]
            if aisle + 1 < self.aisles:
                step = list(self._cross(table, aisle, stage, states))
                reached = aisle + 1 if aisle >= self.home else aisle
                arcs += [(arc, reached if arc.tail[1] else None) for arc in step]
                stage, states = stage + 1, {arc.head[1] for arc in step}
        alive = {END}
        for arc, _ in reversed(arcs):
            if arc.head in alive:
                alive.add(arc.tail)
        for arc, shows in arcs:
            if arc.head in alive:
                if shows is not None:
                    self.onward[shows].append(len(self.arcs))
                self.arcs.append(arc)

    def _serve(
        self, table: moves.StateTable, number: int, stage: int, states: set[int]
    ) -> Iterator[Arc]:
        """Of the free options that lead to one state, only the one that allows most is kept."""
        _, line, front, back, nodes = self.pieces[number]
        for state in sorted(states):
            free = {state: moves.SKIP}
            if front is None or back is None:
                touched = int(table.successors[moves.TOUCH, line, 0, state])
                free[touched] = moves.FROM_BACK if front is None else moves.FROM_FRONT
            else:
                after = table.successors[moves.ALONG, line, :, state].tolist()
                for times, option in ((1, moves.PASS), (2, moves.PASS_TWICE)):
                    yield Arc(
                        (stage, state),
                        (stage + 1, after[option]),
                        times * (back - front),
                        number,
                        option,
                    )
                for option in (moves.FROM_FRONT, moves.FROM_BACK, moves.FROM_BOTH) if nodes else ():
                    free[after[option]] = option
            for head, option in free.items():
                yield Arc((stage, state), (stage + 1, head), 0.0, number, option)

    def _cross(
        self, table: moves.StateTable, aisle: int, stage: int, states: set[int]
    ) -> Iterator[Arc]:
        """All cross aisles are walked on to the next aisle in one step."""
        width = float(self._xs[aisle + 1] - self._xs[aisle])
        for state in sorted(states):
            fewest: dict[int, tuple[int, ...]] = {state: ()}
            for line in range(len(self.lines)):
                after = table.successors[moves.ACROSS, line]
                options = [
                    (sum(so_far) + times, int(after[times, before]), (*so_far, times))
                    for before, so_far in fewest.items()
                    for times in range(3)
                ]
                fewest = {head: way for _, head, way in sorted(options, reverse=True) if head >= 0}
            for head, way in fewest.items():
                yield Arc(
                    (stage, state), (stage + 1, head), sum(way) * width, aisle=aisle, times=way
                )
