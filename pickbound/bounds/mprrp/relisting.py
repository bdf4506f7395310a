"""Pricing anew what settled trips leave to do, where one list cannot hold all that is needed."""

from collections.abc import Sequence

import numpy as np

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.bounds.columns.root import Root, Rounds
from pickbound.bounds.mprrp.master import TripMaster
from pickbound.bounds.mprrp.pool import Pool
from pickbound.bounds.mprrp.pricing import TripPricer
from pickbound.bounds.mprrp.rest import fitting
from pickbound.runtime.run import Run

_CUTS = Rounds(most=1, tailing_off=0.0)
_TRIPS_PER_UNIT = 400
_WIDEST = 0.05  # of the rest's cost


def relisted(fleet: Fleet, made: Sequence[Trip], known: Pool, run: Run) -> Pool:
    """The bounds on the way hold for the rest alone, so they go to a run that nobody sees."""
    less = fleet.less(made)
    cells = np.append(0, np.flatnonzero(less.stock))
    parts = np.append(cells, len(fleet.ids) + np.arange(len(fleet.kinds)))
    aside, rest, known = Run(run.instance, run.clock), less.only(cells), fitting(known, less)
    aside.rng, aside.objective = run.rng, run.objective
    master = TripMaster(rest, aside)
    master.add(Pool(np.searchsorted(parts, known.parts), known.costs))
    master.add(Pool.of_trips(rest, rest.first_trips()))
    root = Root(master, TripPricer(master), aside)
    root.solve()
    root.cut(_CUTS)
    pool, most = master.trips, _TRIPS_PER_UNIT * int(rest.demand.sum())
    if root.bound > 0:
        pool = pool.plus(root.widened(most, _WIDEST * root.bound).columns)
    return Pool(parts[pool.parts], pool.costs)
