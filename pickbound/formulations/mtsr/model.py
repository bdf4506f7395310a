"""The two full models, and the relaxations that leave out parts of them."""

import pyomo.environ as pyo

from pickbound.arrays.mtsr.site import Site, orders_of, with_orders
from pickbound.formulations.mtsr.arcs import add_arcs
from pickbound.formulations.mtsr.conveyor import (
    add_stations,
    fill_stations_from_the_first,
    timed_model,
)
from pickbound.formulations.mtsr.pairs import add_pairs
from pickbound.formulations.mtsr.windows import Windows


def arcs_model(site: Site, windows: Windows) -> pyo.ConcreteModel:
    """All schedules that end by the windows' horizon."""
    model = timed_model("arcs", site, windows)
    add_stations(model, site, windows, queues=True)
    add_arcs(model, site, windows)
    return model


def pairs_model(site: Site, windows: Windows) -> pyo.ConcreteModel:
    """The same, where no leg is longer than a path."""
    model = timed_model("pairs", site, windows)
    add_stations(model, site, windows, queues=True)
    add_pairs(model, site, windows, two_fleets=False)
    return model


def stations_model(site: Site, windows: Windows) -> pyo.ConcreteModel:
    """Robots are left out: each tote is dropped at its earliest, and goes straight home."""
    model = timed_model("stations", site, windows)
    add_stations(model, _fewer_stations(_needed_orders(site)), windows, queues=site.slots > 0)
    fill_stations_from_the_first(model)
    return model


def fleets_model(site: Site, windows: Windows) -> pyo.ConcreteModel:
    """The stations, and two fleets for the one. The site must come from `only`."""
    model = stations_model(site, windows)
    add_pairs(model, site, windows, two_fleets=True)
    return model


def packed_model(site: Site, windows: Windows) -> pyo.ConcreteModel:
    """The model of pairs with a symmetry break, for where no warm start has to fit it."""
    model = pairs_model(_fewer_stations(site), windows)
    fill_stations_from_the_first(model)
    return model


def variables(site: Site) -> int:
    """About how many the full model has at most."""
    slots = len(site.order_first) ** 2 * site.slots * len(site.ride) // 4
    return site.totes * (site.totes * (16 + len(site.ride)) + 2 * site.robots) + slots


def _fewer_stations(site: Site) -> Site:
    """By the reasoning of `fill_stations_from_the_first`, one for each order is enough."""
    return site._replace(ride=site.ride[: max(1, len(site.order_first) - 1)])


def _needed_orders(site: Site) -> Site:
    """Without queues and slots, an order that is part of another rides along with it for free."""
    if site.slots:
        return site
    distinct = list(dict.fromkeys(map(frozenset, orders_of(site))))
    return with_orders(site, [sorted(a) for a in distinct if not any(a < b for b in distinct)])
