"""Instances within Table 1 of the MPRRP paper, named as it names them: shelves_layers_cells."""

import numpy as np

from pickbound.instances.errors import InputError
from pickbound.instances.layouts import ShelvesLayout
from pickbound.instances.mprrp import MprrpInstance, Robot
from pickbound.instances.parameters import Parameter

PAPERS_ROBOT = Robot(8, 0.032, 0.048, 0.32)
_LIGHT_ROBOT = Robot(5, 0.02, 0.06, 0.5)
_WEIGHTS = np.arange(1, 5, 0.5)
_MOST_UNITS = 4  # in a cell, and wanted of a product
_MOST_CELLS = 3  # of a product
_MOST_STOCKED_CELLS = 10**6

PARAMETERS = (
    Parameter("shelves", 10, "S; the paper has 2 to 50", 1, 1000),
    Parameter("layers", 3, "L; the paper has 1 to 5", 1, 100),
    Parameter("cells", 10, "K, in a layer; the paper has 1 to 50", 1, 1000),
    Parameter("products", 10, "products wanted; the paper has 1 to 100", most=5000),
    Parameter(
        "stocked",
        0,
        "P: products that fill all cells, as in the paper; 0 for a few cells",
        most=5000,
    ),
    Parameter("robots", 3, "robots with the paper's rates; it has 1 to 5", 1, 1000),
    Parameter(
        "light_robots", 0, "further robots of 5 kg, cheaper to move; not in the paper", most=1000
    ),
)


def generate(
    rng: np.random.Generator,
    shelves: int,
    layers: int,
    cells: int,
    products: int,
    stocked: int,
    robots: int,
    light_robots: int,
) -> MprrpInstance:
    """The paper gives no weights or quantities; ours are 1 to 4.5 kg, and 1 to 4 units."""
    room = shelves * layers * cells
    if products > room:
        raise InputError(f"the layout has only {room} cells", "parameter products")
    if stocked:
        counts = _cells_of_each(rng, room, products, stocked)
    else:
        counts = rng.integers(1, min(_MOST_CELLS, room // max(products, 1)) + 1, products)
    places = iter((1 + rng.choice(room, counts.sum(), replace=False)).tolist())
    weights, stock, demand = {}, [], {}
    for number, count in enumerate(counts, start=1):
        name, amounts = f"P{number}", rng.integers(1, _MOST_UNITS + 1, count).tolist()
        weights[name] = float(rng.choice(_WEIGHTS))
        stock += [(next(places), name, amount) for amount in amounts]
        if number <= products:
            demand[name] = int(rng.integers(1, min(_MOST_UNITS, sum(amounts)) + 1))
    fleet = [PAPERS_ROBOT] * robots + [_LIGHT_ROBOT] * light_robots
    layout = ShelvesLayout(shelves, layers, cells)
    name = f"{shelves}_{layers}_{cells}_u{products}" + f"_p{stocked}" * (stocked > 0)
    return MprrpInstance(layout, weights, stock, demand, fleet, name)


def _cells_of_each(rng: np.random.Generator, room: int, wanted: int, stocked: int) -> np.ndarray:
    if not wanted <= stocked <= room <= _MOST_STOCKED_CELLS:
        cause = f"must be from the {wanted} products wanted to the {room:,} cells"
        raise InputError(
            f"{cause}, of which there may be {_MOST_STOCKED_CELLS:,}", "parameter stocked"
        )
    return 1 + rng.multinomial(room - stocked, np.full(stocked, 1 / stocked))
