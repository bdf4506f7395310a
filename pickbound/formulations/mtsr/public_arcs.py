"""The public model of arcs, and what the model of pairs shares with it."""

from typing import Any

import pyomo.environ as pyo

from pickbound.arrays.mtsr.site import STEPS, Site, site_of
from pickbound.formulations.legends import Legend
from pickbound.formulations.mtsr.model import arcs_model, variables
from pickbound.formulations.mtsr.values import get_solution, set_solution
from pickbound.formulations.mtsr.windows import Windows, safe_horizon
from pickbound.formulations.size import check_size
from pickbound.instances.errors import InputError
from pickbound.instances.mtsr import MtsrInstance

__all__ = ["build", "get_solution", "legend", "set_solution"]

_MOST_VARIABLES = 500_000
_STEP_NAMES = ("retrieve", "drop", "enter", "collect", "store")


def build(instance: MtsrInstance, below: float | None = None) -> pyo.ConcreteModel:
    site = site_of(instance)
    return arcs_model(site, windows_for(site, below))


def windows_for(site: Site, below: float | None) -> Windows:
    check_size(variables(site), _MOST_VARIABLES)
    if (safe := Windows(site, safe_horizon(site))).empty:
        raise InputError("the instance is infeasible: no robot reaches a tote by its latest time")
    if (windows := safe if below is None else Windows(site, below)).empty:
        raise InputError("no schedule ends so soon", "below")
    return windows


def legend(_: Any, instance: MtsrInstance) -> Legend:
    totes, orders = [t.id for t in instance.totes], [o.id for o in instance.orders]

    def task(node: int) -> str:
        tote, step = divmod(node, STEPS)
        if tote < len(totes):
            return f"{_STEP_NAMES[step]} {totes[tote]}"
        return f"start of robot {node - STEPS * len(totes)}"

    return {
        **dict.fromkeys(("start", "robot", "held", "rank"), lambda u: {"task": task(u)}),
        **dict.fromkeys(("stops", "leaves"), lambda i, p: {"tote": totes[i], "station": p}),
        **dict.fromkeys(("opens", "closes"), lambda o: {"order": orders[o]}),
        "assigned": lambda o, p: {"order": orders[o], "station": p},
        "slot": lambda o, s, p: {"order": orders[o], "slot": s, "station": p},
        "closes_first": lambda o, then: {"order": orders[o], "before": orders[then]},
        "precedes": lambda i, j, p: {"tote": totes[i], "before": totes[j], "station": p},
        "x": lambda u, v: {"from": task(u), "to": task(v)},
        "carries": lambda u, k: {"task": task(u), "robot": k},
        "way": lambda *steps: {"tasks": list(map(task, steps))},
    }
