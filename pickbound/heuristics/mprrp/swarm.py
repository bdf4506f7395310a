"""PSO-MPRRP, as Section 4.2.1 and Algorithm 1 of its paper give it."""

from typing import NamedTuple

import numpy as np

from pickbound.heuristics.mprrp.decoding import Judge, Ring, decode
from pickbound.instances.mprrp import MprrpInstance
from pickbound.runtime.kernels import Flags, Floats, Ints, Rng, below, copy_into, kernel, lean
from pickbound.runtime.run import Run

UPDATES = ("order", "places", "coin")
_ORDER, _PLACES, _COIN = range(3)
_FREE = -1


class _Swarm(NamedTuple):
    positions: Ints
    bests: Ints
    values: Floats  # of the bests


def pso(
    instance: MprrpInstance, run: Run, particles: int, c1: float, c2: float, update: str
) -> None:
    judge = Judge(instance, run)
    positions = judge.random(particles)
    swarm = _Swarm(positions, positions.copy(), judge.energies(positions))
    for _ in judge.generations():
        _fly(judge.ring, judge.log, swarm, UPDATES.index(update), c1 / (c1 + c2), run.rng)
        judge.seen(swarm.bests, swarm.values)


@kernel
def _fly(ring: Ring, log: Ints, swarm: _Swarm, update: int, personal: float, rng: Rng) -> None:
    """The swarm's best is brought up to date after each particle."""
    size, leader = swarm.positions.shape[1], int(swarm.values.argmin())
    new, used = np.empty(size, dtype=np.int64), np.empty(size, dtype=np.bool_)
    for k in range(len(swarm.positions)):
        current, parents = swarm.positions[k], (swarm.bests[k], swarm.bests[leader])
        new.fill(_FREE)
        used.fill(False)
        if update == _COIN:
            _by_coins(new, used, current, parents, personal, rng)
        else:  # on average, the share `personal` of the places lies before the point
            point = int((size + 1) * rng.random() ** (1 / personal - 1))
            _inherit(new, used, current, parents, point, update == _ORDER)
        _fill(new, used, current)
        copy_into(current, new)
        value = decode(ring, current, log)
        if value < swarm.values[k]:
            leader = k if value < swarm.values[leader] else leader
            swarm.values[k] = value
            copy_into(swarm.bests[k], current)


@lean
def _inherit(
    new: Ints, used: Flags, current: Ints, parents: tuple[Ints, Ints], point: int, packed: bool
) -> None:
    """The velocity marks where a particle differs from its own best before the point, and from the
    swarm's best after it. Their genes at the marks move in: to the front, or to the same places.
    """
    filled = 0
    for i in range(len(new)):
        gene = parents[0][i] if i < point else parents[1][i]
        if gene != current[i] and not used[gene]:
            new[filled if packed else i], used[gene] = gene, True
            filled += 1


@lean
def _by_coins(
    new: Ints, used: Flags, current: Ints, parents: tuple[Ints, Ints], personal: float, rng: Rng
) -> None:
    """Any marked place may take the gene of either best, the particle's own first."""
    point = below(rng, len(new) + 1)
    for parent, share in ((parents[0], personal), (parents[1], 1.0)):
        for i in range(len(new)):
            marked = current[i] != (parents[0][i] if i < point else parents[1][i])
            if marked and new[i] == _FREE and not used[parent[i]] and rng.random() < share:
                new[i], used[parent[i]] = parent[i], True


@lean
def _fill(new: Ints, used: Flags, current: Ints) -> None:
    """The other genes keep the order that they had."""
    free = 0
    for gene in current:
        if not used[gene]:
            while new[free] != _FREE:
                free += 1
            new[free] = gene
