"""The parts of the model that assign orders and move totes along the conveyor."""

from itertools import combinations, permutations

import pyomo.environ as pyo

from pickbound.arrays.mtsr.site import COLLECT, DROP, RIDE, STEPS, STORE, Site, orders_of
from pickbound.formulations.mtsr.windows import Windows


def timed_model(name: str, site: Site, windows: Windows) -> pyo.ConcreteModel:
    """The start of each step, and the makespan. Alone, it gives the longest round trip."""
    model = pyo.ConcreteModel(name)
    model.totes = pyo.Set(initialize=range(site.totes))
    model.steps = pyo.Set(initialize=range(STEPS * site.totes))
    model.start = pyo.Var(
        model.steps, bounds=lambda _, step: (windows.earliest[step], windows.latest[step])
    )
    model.makespan = pyo.Var(bounds=(0, windows.horizon))
    model.objective = pyo.Objective(expr=model.makespan)

    @model.Constraint(model.steps)
    def steps_of_a_tote_follow_one_another(m: pyo.ConcreteModel, step: int) -> object:
        if step % STEPS == STORE:
            return m.makespan >= m.start[step]
        least = 0 if step % STEPS == DROP else float(site.tail[step] - site.tail[step + 1])
        return m.start[step + 1] >= m.start[step] + least

    return model


def add_stations(model: pyo.ConcreteModel, site: Site, windows: Windows, queues: bool) -> None:
    """Without `queues`, totes may wait anywhere, for any time, and pass one another."""
    members, pick, ride = orders_of(site), site.pick.tolist(), site.ride.tolist()
    model.orders = pyo.Set(initialize=range(len(members)))
    model.stations = pyo.Set(initialize=range(len(ride)))
    model.needs = pyo.Set(
        dimen=2, initialize=[(o, i) for o, totes in enumerate(members) for i in totes]
    )
    model.assigned = pyo.Var(model.orders, model.stations, domain=pyo.Binary)
    model.stops = pyo.Var(model.totes, model.stations, domain=pyo.Binary)
    model.leaves = pyo.Var(
        model.totes, model.stations, bounds=lambda _, i, p: _passing(site, windows, i, p)
    )

    @model.Expression(model.totes, model.stations)
    def arrives(m: pyo.ConcreteModel, i: int, p: int) -> object:
        if p == 0:
            return m.start[STEPS * i + RIDE] + ride[0]
        return m.leaves[i, p - 1] + (ride[p] - ride[p - 1])

    @model.Expression(model.totes, model.stations)
    def picked(m: pyo.ConcreteModel, i: int, p: int) -> object:
        return m.leaves[i, p] - pick[i] * m.stops[i, p]

    @model.Constraint(model.orders)
    def one_station_for_an_order(m: pyo.ConcreteModel, o: int) -> object:
        return sum(m.assigned[o, p] for p in m.stations) == 1

    @model.Constraint(model.needs, model.stations)
    def tote_stops_for_its_order(m: pyo.ConcreteModel, o: int, i: int, p: int) -> object:
        return m.stops[i, p] >= m.assigned[o, p]

    @model.Constraint(model.totes, model.stations)
    def tote_stops_for_nothing_else(m: pyo.ConcreteModel, i: int, p: int) -> object:
        orders = site.tote_orders[site.tote_first[i] : site.tote_first[i + 1]].tolist()
        return m.stops[i, p] <= sum(m.assigned[o, p] for o in orders)

    @model.Constraint(model.totes, model.stations)
    def picked_after_arrival(m: pyo.ConcreteModel, i: int, p: int) -> object:
        return m.picked[i, p] >= m.arrives[i, p]

    @model.Constraint(model.totes)
    def collected_at_the_outlet(m: pyo.ConcreteModel, i: int) -> object:
        return m.start[STEPS * i + COLLECT] >= m.leaves[i, len(ride) - 1] + (site.loop - ride[-1])

    _add_sequences(model, site, windows)
    _add_station_loads(model, site)
    if queues:
        _add_queues(model, site, windows)
    if site.slots:
        _add_slots(model, site, windows)


def _passing(site: Site, windows: Windows, tote: int, station: int) -> tuple[float, float]:
    """A tote arrives at a station, is picked and leaves within these times.

    The latest entry leaves time for the loop and one pick, which is the most it can have had.
    """
    step, ride = STEPS * tote + RIDE, float(site.ride[station])
    return windows.earliest[step] + ride, windows.latest[step] + ride + float(site.pick[tote])


def _overlap(site: Site, windows: Windows, i: int, j: int) -> float:
    """The most by which tote i can leave a station after tote j has arrived: the big-M."""
    return windows.big_m(STEPS * i + RIDE, float(site.pick[i]), STEPS * j + RIDE)


def _add_sequences(model: pyo.ConcreteModel, site: Site, windows: Windows) -> None:
    # Where one tote has always left before the other comes, there is nothing to decide.
    rivals = [
        (i, j)
        for i, j in combinations(range(site.totes), 2)
        if min(_overlap(site, windows, i, j), _overlap(site, windows, j, i)) > 0
    ]
    model.rivals = pyo.Set(dimen=2, initialize=rivals)
    model.can_precede = pyo.Set(
        dimen=2,
        initialize=[
            (i, j)
            for pair in rivals
            for i, j in permutations(pair)
            if windows.allow(STEPS * i + RIDE, site.pick[i], STEPS * j + RIDE)
        ],
    )
    model.precedes = pyo.Var(model.can_precede, model.stations, domain=pyo.Binary)

    @model.Constraint(model.rivals, model.stations)
    def one_of_two_is_first(m: pyo.ConcreteModel, i: int, j: int, p: int) -> object:
        either = sum(m.precedes[a, b, p] for a, b in ((i, j), (j, i)) if (a, b) in m.can_precede)
        return either >= m.stops[i, p] + m.stops[j, p] - 1

    @model.Constraint(model.can_precede, model.stations)
    def one_tote_at_a_time(m: pyo.ConcreteModel, i: int, j: int, p: int) -> object:
        relief = _overlap(site, windows, i, j) * (1 - m.precedes[i, j, p])
        return m.picked[j, p] >= m.leaves[i, p] - relief


def _add_station_loads(model: pyo.ConcreteModel, site: Site) -> None:
    """Totes that enter no sooner than one tote, and have no less to go, queue between its times."""
    enters, after = site.earliest[RIDE::STEPS], site.tail[RIDE::STEPS] - site.pick

    @model.Constraint(model.totes, model.stations)
    def station_load(m: pyo.ConcreteModel, i: int, p: int) -> object:
        inside = [j for j in m.totes if enters[j] >= enters[i] and after[j] >= after[i]]
        load = sum(float(site.pick[j]) * m.stops[j, p] for j in inside)
        return m.makespan >= float(enters[i] + after[i]) + load


def _add_queues(model: pyo.ConcreteModel, site: Site, windows: Windows) -> None:
    @model.Constraint(model.totes, model.stations)
    def waits_within_the_buffer(m: pyo.ConcreteModel, i: int, p: int) -> object:
        first, last = _passing(site, windows, i, p)
        most = min(float(site.patience[i]), last - first)
        return m.picked[i, p] <= m.arrives[i, p] + most * m.stops[i, p]

    @model.Constraint(model.can_precede, model.stations)
    def picked_in_order_of_arrival(m: pyo.ConcreteModel, i: int, j: int, p: int) -> object:
        relief = _overlap(site, windows, i, j) * (1 - m.precedes[i, j, p])
        return m.arrives[j, p] >= m.arrives[i, p] - relief


def _add_slots(model: pyo.ConcreteModel, site: Site, windows: Windows) -> None:
    """At most so many orders are open at once exactly if they fit in so many slots in turn."""
    members, horizon = orders_of(site), windows.horizon  # all times lie within it: the big-M
    used = [o for o, totes in enumerate(members) if totes]
    # Slots are alike. Number them by the first of their orders, and order o gets one up to o.
    model.seats = pyo.Set(
        dimen=2, initialize=[(o, s) for o in used for s in range(min(o + 1, site.slots))]
    )
    # Two orders that share a pick are open together, and cannot follow one another.
    model.can_follow = pyo.Set(
        dimen=2,
        initialize=[
            (o, other)
            for o, other in permutations(used, 2)
            if not any(site.pick[i] > 0 for i in set(members[o]) & set(members[other]))
        ],
    )
    model.slot = pyo.Var(model.seats, model.stations, domain=pyo.Binary)
    model.closes_first = pyo.Var(model.can_follow, domain=pyo.Binary)
    model.opens = pyo.Var(used, bounds=(0, horizon))
    model.closes = pyo.Var(used, bounds=(0, horizon))

    @model.Constraint(used, model.stations)
    def one_slot_for_an_order(m: pyo.ConcreteModel, o: int, p: int) -> object:
        return sum(m.slot[o, s, p] for s in range(min(o + 1, site.slots))) == m.assigned[o, p]

    @model.Constraint(model.needs, model.stations)
    def opens_at_its_first_pick(m: pyo.ConcreteModel, o: int, i: int, p: int) -> object:
        return m.opens[o] <= m.picked[i, p] + horizon * (1 - m.assigned[o, p])

    @model.Constraint(model.needs, model.stations)
    def closes_at_its_last_pick(m: pyo.ConcreteModel, o: int, i: int, p: int) -> object:
        return m.closes[o] >= m.leaves[i, p] - horizon * (1 - m.assigned[o, p])

    @model.Constraint(model.can_follow)
    def opens_after_the_other_closes(m: pyo.ConcreteModel, o: int, other: int) -> object:
        return m.opens[other] >= m.closes[o] - horizon * (1 - m.closes_first[o, other])

    @model.Constraint(model.seats, used, model.stations)
    def one_order_in_a_slot(m: pyo.ConcreteModel, o: int, s: int, later: int, p: int) -> object:
        if later <= o:
            return pyo.Constraint.Skip
        pairs = [pair for pair in ((o, later), (later, o)) if pair in m.can_follow]
        return m.slot[o, s, p] + m.slot[later, s, p] <= 1 + sum(m.closes_first[k] for k in pairs)


def fill_stations_from_the_first(model: pyo.ConcreteModel) -> None:
    """A symmetry break: the stations in use have no unused one before them.

    Move everything at a station to an unused one just before it, sooner by the ride between them.
    Every tote still enters and leaves the conveyor when it did, and each queue only shifts whole.
    """

    @model.Constraint(model.orders, model.stations)
    def no_unused_station_before(m: pyo.ConcreteModel, o: int, p: int) -> object:
        if p == 0:
            return pyo.Constraint.Skip
        return m.assigned[o, p] <= sum(m.assigned[other, p - 1] for other in m.orders if other != o)
