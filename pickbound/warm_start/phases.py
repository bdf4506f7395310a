"""How a search and a proof take turns. Every share is one of the time that is left."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, Protocol

from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.run import Run


class Effort(NamedTuple):
    """A phase of search, which ends by its own measure of patience or after its share."""

    patience: int
    share: float


Improve = Callable[[Effort], None]

FLOOR_GAVE_UP = "the floor model did not settle it, so the tour model took over"

_FIRST_SEARCH_SHARE, _ROOT_SHARE, _SECOND_SEARCH_SHARE = 0.15, 0.7, 0.3


class Patience(NamedTuple):
    """Of the searches around a proof by cuts."""

    first: int
    after_root: int
    last: int


class Search(Protocol):
    def improve(self, patience: int) -> None: ...


class Proof(Protocol):
    def root(self) -> None: ...

    def tree(self) -> None: ...


def improver(search: Search | None, run: Run) -> Improve:
    """A cold start has no search."""

    def improve(effort: Effort) -> None:
        if search is not None and not run.over:
            with run.clock.share(effort.share):
                search.improve(effort.patience)

    return improve


def prove_by_cuts(
    make_proof: Callable[[], Proof], improve: Improve, run: Run, patience: Patience
) -> None:
    """A short search, the root, a longer search if a gap is left, and the tree."""
    improve(Effort(patience.first, _FIRST_SEARCH_SHARE))
    if run.over:
        return
    with suppress(OutOfTime):
        proof = make_proof()
        with run.clock.share(_ROOT_SHARE):
            proof.root()
        improve(Effort(patience.after_root, _SECOND_SEARCH_SHARE))
        if not run.over:
            proof.tree()
    if not run.over:
        run.note("the model was too large to search to the end in the time left")
        improve(Effort(patience.last, share=1.0))
