"""The cooling schedule of our searches."""

from collections.abc import Iterator

from pickbound.runtime.run import Run

_STAGES = 200
_LONGEST_STAGE = 5_000
_QUENCH = 0.05
_CLOCK_COUNTS_FROM = 0.03


def cooling(run: Run, iterations: int, share: float = 1.0) -> Iterator[tuple[int, float]]:
    """Stages of one cooling: how many iterations to make, and how far it is, from 0 to 1.

    A share of the run's own limit on iterations comes first; the clock then has no say in the pace.
    Without one, cooling speeds up if the time would otherwise run out while it is still hot.
    """
    total = iterations
    if run.iterations is not None:
        total = int(share * (run.iterations - run.details.get("iterations", 0)))
    size = max(1, min(total // _STAGES, _LONGEST_STAGE))
    seconds, done = run.clock.remaining, 0
    while done < total and not run.over:
        count = min(size, total - done, 2 * done + 16)
        yield count, max(done / total, hurried(run, seconds))
        done += count
        run.count("iterations", count)


def hurried(run: Run, seconds: float) -> float:
    """How far a cooling that began with so many seconds left must be by now, to end in time."""
    spent = run.clock.spent(seconds) if run.iterations is None else 0
    return spent if spent > _CLOCK_COUNTS_FROM else 0


def temperature(hot: float, cold: float, progress: float) -> float:
    """Geometric from hot to cold, and then quickly down to nothing."""
    return hot * (cold / hot) ** progress * min(1.0, (1 - progress) / _QUENCH)
