"""Random instances in the papers' warehouses."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pickbound.instances import fields
from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError, unknown
from pickbound.instances.generators import batching, ftsp, mprrp, mtsr, routing
from pickbound.instances.parameters import Parameter, settle

GENERATORS: dict[str, tuple[Callable[..., Instance], tuple[Parameter, ...]]] = {
    "routing": (routing.generate, routing.PARAMETERS),
    "ftsp": (ftsp.generate, ftsp.PARAMETERS),
    "batching": (batching.generate, batching.PARAMETERS),
    "mprrp": (mprrp.generate, mprrp.PARAMETERS),
    "mtsr": (mtsr.generate, mtsr.PARAMETERS),
}


def generate(problem: str, /, seed: int = 0, **params: Any) -> Instance:
    """Draw an instance. The same seed and parameters give the same instance.

    ``pickbound methods`` lists the parameters of each problem's generator.
    """
    if problem not in GENERATORS:
        raise InputError(unknown("problem", problem, GENERATORS))
    function, parameters = GENERATORS[problem]
    seed = fields.whole(seed, "seed")
    values = settle(parameters, params, f"the {problem} generator")
    instance = function(np.random.default_rng(seed), **values)
    instance.name = f"{instance.name}_s{seed}"
    return instance
