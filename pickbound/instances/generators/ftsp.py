"""Pick lists in the shoe warehouse of the GRO paper, with products scattered at random."""

from collections import Counter

import numpy as np

from pickbound.instances.errors import InputError
from pickbound.instances.ftsp import FtspInstance
from pickbound.instances.layouts import AislesLayout
from pickbound.instances.parameters import Parameter

# 17 aisles × 30 positions × 2 sides × 2 levels are the paper's 2,040 storage units. The distances
# are those of the authors' published floor plan, in its own unit.
_AISLES = (*range(0, 541, 90), 660, *range(780, 1501, 90))
_CROSS_AISLES = (0, 337, 620)
_POSITIONS = (*range(18, 319, 20), *range(349, 610, 20))
_UNITS_AT_A_POSITION = 4
_PRODUCTS_IN_A_UNIT = 18

PARAMETERS = (
    Parameter("products", 20, "products on the list; the paper has 15 to 27", most=1000),
    Parameter("copies", 4.0, "mean number of storage units that hold a product", 1, 100),
    Parameter("quantity", 3, "most pieces of a product in one unit, and on the list", 1, 1000),
    Parameter(
        "overlap", 0.0, "chance that a copy joins a position with another wanted product", 0, 1
    ),
)


def generate(
    rng: np.random.Generator, products: int, copies: float, quantity: int, overlap: float
) -> FtspInstance:
    """The demand never exceeds the stock."""
    per_position = _UNITS_AT_A_POSITION * _PRODUCTS_IN_A_UNIT
    slots = len(_AISLES) * len(_POSITIONS) * per_position
    counts = 1 + rng.poisson(copies - 1, products)
    if counts.sum() > slots:
        raise InputError(f"the warehouse has room for {slots:,} copies only", "parameter copies")
    drawn = (rng.choice(slots, counts.sum(), replace=False) // per_position).tolist()
    positions = iter(_overlapping(rng, drawn, counts.tolist(), overlap) if overlap else drawn)
    locations = {"depot": (0, 0)}
    stock, demand = [], {}
    for number, count in enumerate(counts, start=1):
        amounts = rng.integers(1, quantity + 1, count).tolist()
        for amount in amounts:
            aisle, position = divmod(next(positions), len(_POSITIONS))
            name = f"A{aisle + 1:02}-{position + 1:02}"
            locations[name] = (_AISLES[aisle], _POSITIONS[position])
            stock.append((name, f"P{number}", amount))
        demand[f"P{number}"] = int(rng.integers(1, min(quantity, sum(amounts)) + 1))
    layout = AislesLayout(_AISLES, _CROSS_AISLES, locations, "depot")
    name = f"shoes_{products}_c{copies:g}_q{quantity}" + f"_o{overlap:g}" * (overlap > 0)
    return FtspInstance(layout, stock, demand, name)


def _overlapping(
    rng: np.random.Generator, drawn: list[int], counts: list[int], overlap: float
) -> list[int]:
    """Some copies move to a position that an earlier product has, and that has room."""
    positions: list[int] = []
    for count in counts:
        held, first = Counter(positions), len(positions)
        shared = [p for p in held if held[p] < _UNITS_AT_A_POSITION * _PRODUCTS_IN_A_UNIT]
        for own in drawn[first : first + count]:
            joins = shared and rng.random() < overlap
            positions.append(shared.pop(rng.integers(len(shared))) if joins else own)
    return positions
