"""One way for kernels to ask what a batch costs, whichever tables they were given."""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from pickbound.arrays.batching.block_cost import BlockCosts, block_cost
from pickbound.arrays.batching.matrix_cost import MatrixCosts, matrix_bound, matrix_cost
from pickbound.runtime.kernels import Floats, Ints, inlined, kernel
from pickbound.tours.masks import unite
from pickbound.tours.sweep import SweepCosts, sweep_cost

Costs = BlockCosts | SweepCosts | MatrixCosts


def _by_type(on_matrix: Callable[..., float]) -> Callable[[Costs, Ints], float]:
    """A function whose body numba picks when it compiles a caller."""
    kernels: dict[type, Any] = {
        BlockCosts: block_cost,
        SweepCosts: sweep_cost,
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


@inlined
def gather(costs: Costs, orders: Ints, mask: Ints) -> None:
    mask.fill(0)
    for order in orders:
        unite(mask, mask, costs.masks[order])


@kernel
def single_bounds(costs: Costs, bounds: Floats) -> None:
    for order in range(len(bounds)):
        bounds[order] = batch_bound(costs, costs.masks[order])
