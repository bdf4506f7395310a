"""Random instances in the papers' warehouses."""

from importlib import import_module
from typing import Any

import numpy as np

from pickbound.instances import fields
from pickbound.instances.base import Instance
from pickbound.instances.errors import require_known
from pickbound.instances.kinds import KINDS
from pickbound.instances.parameters import settle

GENERATORS = {problem: import_module(f"{__name__}.{problem}") for problem in KINDS}
"""Each module has `generate(rng, **values)` and its `PARAMETERS`."""


def generate(problem: str, /, seed: int = 0, **params: Any) -> Instance:
    """Draw an instance. The same seed and parameters give the same instance.

    ``pickbound methods`` lists the parameters of each problem's generator.
    """
    require_known("problem", problem, GENERATORS)
    generator, seed = GENERATORS[problem], fields.whole(seed, "seed")
    values = settle(generator.PARAMETERS, params, f"the {problem} generator")
    instance = generator.generate(np.random.default_rng(seed), **values)
    instance.name = f"{instance.name}_s{seed}"
    return instance
