"""How a search and the proof for tours take turns."""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.run import Run

Improve = Callable[[int, float], None]
"""Searches with the given patience, for at most the given share of the remaining time."""


class Search(Protocol):
    def improve(self, patience: int) -> None: ...


class Proof(Protocol):
    def root(self) -> None: ...

    def tree(self) -> None: ...


def improver(search: Search | None, run: Run) -> Improve:
    """A cold start has no search."""

    def improve(patience: int, share: float) -> None:
        if search is not None and not run.over:
            with run.clock.share(share):
                search.improve(patience)

    return improve


def prove_by_cuts(
    make_proof: Callable[[], Proof], improve: Improve, run: Run, patience: tuple[int, int, int]
) -> None:
    """A short search, the root, a longer search if a gap is left, and the tree."""
    improve(patience[0], 0.15)
    if run.over:
        return
    with suppress(OutOfTime):
        proof = make_proof()
        with run.clock.share(0.7):
            proof.root()
        improve(patience[1], 0.3)
        if not run.over:
            proof.tree()
    improve(patience[2], 1.0)  # there is time left only if the tree is too large to build
