"""What the methods of the Pkt_PSO paper share: random starts and the stopping rule."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pickbound.arrays.routing import Stops, cycle_length
from pickbound.runtime.kernels import Floats, Ints, copy_into, lean
from pickbound.runtime.run import Run

_EPOCHS = 10_000
"""The authors' limit on iterations, used unless the caller gives one."""


class Bests(NamedTuple):
    """The best cycle of each particle. Cycles start with the depot."""

    cycles: Ints
    lengths: Floats


def random_cycle(stops: Stops, run: Run) -> Ints:
    return np.concatenate([[0], 1 + run.rng.permutation(len(stops) - 1)])


def random_bests(stops: Stops, run: Run, particles: int) -> Bests:
    cycles = np.array([random_cycle(stops, run) for _ in range(particles)])
    return Bests(cycles, np.array([cycle_length(stops.distances, cycle) for cycle in cycles]))


@lean
def keep_if_better(bests: Bests, particle: int, cycle: Ints, length: float) -> bool:
    better = length < bests.lengths[particle] * (1 - 1e-12)
    if better:
        copy_into(bests.cycles[particle], cycle)
        bests.lengths[particle] = length
    return better


def run_epochs(
    stops: Stops, run: Run, bests: Bests, patience: int, epoch: Callable[[Ints, float], None]
) -> None:
    """Call `epoch` with the swarm's best cycle and its length, which change between calls only."""
    leader, length, idle = bests.cycles[0], np.inf, 0
    epochs = _EPOCHS if run.iterations is None else run.iterations
    for done in range(epochs + 1):
        idle, run.details["iterations"] = idle + 1, done
        if bests.lengths[first := bests.lengths.argmin()] < length:
            leader, length, idle = bests.cycles[first].copy(), float(bests.lengths[first]), 0
            run.offer({"tour": stops.ids(leader)})
        if done == epochs or idle >= patience or len(stops) < 3 or run.clock.expired:
            return
        epoch(leader, length)
