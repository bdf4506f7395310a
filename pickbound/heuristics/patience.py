"""Running a search until it has brought nothing for a while."""

from collections.abc import Callable

from pickbound.instances.base import Solution
from pickbound.runtime.run import Run


def search_patiently(
    run: Run,
    patience: int,
    iterate: Callable[[int, int], tuple[int, int]],
    best: Callable[[], Solution],
) -> None:
    """Stop after `patience` iterations without a better solution, or at a limit of the run.

    `iterate` takes how many iterations to make, and how many have been idle. It returns how many
    it made, and how many have now been idle.
    """
    idle, made = 0, run.details.get("iterations", 0)
    for size in run.clock.chunks(None if run.iterations is None else run.iterations - made):
        done, idle = iterate(size, idle)
        run.count("iterations", done)
        if idle < done:
            run.offer(best())
        if idle >= patience or run.closed:
            return
