"""One way for kernels to ask what a batch costs, whichever tables they were given."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from numba.extending import overload

from pickbound.arrays.batching.block_cost import BlockCosts, block_cost
from pickbound.arrays.batching.matrix_cost import MatrixCosts, matrix_bound, matrix_cost
from pickbound.arrays.batching.table_cost import TableCosts, table_cost
from pickbound.runtime.kernels import Floats, Ints, inlined, kernel
from pickbound.tours.lanes import Lanes, Plan, clear_lanes, lane_cost, must_pass, sweep_forward
from pickbound.tours.masks import Bits, unite
from pickbound.tours.plans import Floor
from pickbound.tours.sweep import SweepCosts, sweep_cost

Costs = BlockCosts | SweepCosts | TableCosts | MatrixCosts


class PlanCosts(NamedTuple):
    """Nearly exact, and quick only for many batches at once."""

    masks: Ints
    plan: Plan
    lanes: Lanes
    unit: float

    @classmethod
    def of(cls, floor: Floor, stops: Sequence[Sequence[str]]) -> "PlanCosts":
        plan, bits = floor.plan, Bits([range(len(floor.plan.front) + 1)])
        masks = bits.masks(
            [[plan.depot, *(floor.point_of[stop] for stop in each)] for each in stops]
        )
        return cls(masks, plan, Lanes.of(plan), floor.unit)


def _by_type(on_matrix: Callable[..., float]) -> Callable[[Costs, Ints], float]:
    """A function whose body numba picks when it compiles a caller."""
    kernels: dict[type, Any] = {
        BlockCosts: block_cost,
        SweepCosts: sweep_cost,
        TableCosts: table_cost,
        MatrixCosts: on_matrix,
    }

    def choose(costs: Any, mask: Any) -> float:
        return kernels[type(costs)](costs, mask)

    @overload(choose, jit_options={"forceinline": True, "_nrt": False})
    def compiled(costs: Any, mask: Any) -> Callable[..., float]:
        chosen = kernels[costs.instance_class]

        def body(costs: Any, mask: Any) -> float:
            return chosen(costs, mask)

        return body

    return choose


_cost, _bound = _by_type(matrix_cost), _by_type(matrix_bound)


@inlined
def batch_cost(costs: Costs, mask: Ints) -> float:
    """Exact, except with `MatrixCosts`, where it is the length of a good tour."""
    return _cost(costs, mask)


@inlined
def batch_bound(costs: Costs, mask: Ints) -> float:
    """No batch with these stops, or with more, costs less. Exact except with `MatrixCosts`.

    Under the triangle inequality and under each policy, a further stop never shortens a walk.
    """
    return _bound(costs, mask)


def _each_cost(costs: Any, masks: Ints, found: Floats) -> None:
    raise NotImplementedError("only for kernels")


@overload(_each_cost, jit_options={"forceinline": True, "_nrt": False})
def _each_cost_by_type(costs: Any, masks: Any, found: Any) -> Callable[..., None]:
    def in_lanes(costs: Any, masks: Any, found: Any) -> None:
        clear_lanes(costs.plan, costs.lanes)
        for lane in range(len(masks)):
            must_pass(costs.plan, costs.lanes, lane, masks[lane])
        sweep_forward(costs.plan, costs.lanes)
        for lane in range(len(masks)):
            found[lane] = costs.unit * lane_cost(costs.lanes, lane)

    def in_turn(costs: Any, masks: Any, found: Any) -> None:
        for k in range(len(masks)):
            found[k] = batch_cost(costs, masks[k])

    return in_lanes if costs.instance_class is PlanCosts else in_turn


@inlined
def batch_costs(costs: Costs | PlanCosts, masks: Ints, found: Floats) -> None:
    """For no more batches than there are lanes."""
    _each_cost(costs, masks, found)


@inlined
def gather(costs: Costs, orders: Ints, mask: Ints) -> None:
    mask.fill(0)
    for order in orders:
        unite(mask, mask, costs.masks[order])


@kernel
def single_bounds(costs: Costs, bounds: Floats) -> None:
    for order in range(len(bounds)):
        bounds[order] = batch_bound(costs, costs.masks[order])
