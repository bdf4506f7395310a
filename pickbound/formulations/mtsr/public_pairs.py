"""The public model of pairs."""

import numpy as np
import pyomo.environ as pyo

from pickbound.arrays.mtsr.site import FIRST_TOTE, shortened, site_of
from pickbound.formulations.mtsr.model import pairs_model
from pickbound.formulations.mtsr.public_arcs import get_solution, legend, set_solution, windows_for
from pickbound.instances.errors import InputError
from pickbound.instances.mtsr import MtsrInstance

__all__ = ["build", "get_solution", "legend", "set_solution"]


def build(instance: MtsrInstance, below: float | None = None) -> pyo.ConcreteModel:
    site = site_of(instance)
    windows, goals = windows_for(site, below), slice(FIRST_TOTE + site.totes)
    if np.any(site.travel[:, goals] > shortened(site).travel[:, goals] * (1 + 1e-12)):
        cause = "the model of pairs needs that no leg is longer than a path by other places"
        raise InputError(f"{cause}; use arcs", "layout")
    return pairs_model(site, windows)
