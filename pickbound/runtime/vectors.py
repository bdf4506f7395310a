"""Rows of 16-bit numbers that a kernel handles whole, in the processor's vector registers.

numba does not keep such a row in registers by itself. LLVM splits it to suit any processor.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

from pickbound.runtime.kernels import inlined

LANES = 32
FULL = 2**16 - 1
"""Sums stop here, so it serves as infinity."""

Rows = NDArray[np.uint16]
"""[row, lane], contiguous."""

_IN_LLVM = ir.VectorType(ir.IntType(16), LANES)
_ALIGNMENT = 64  # bytes; a row that straddles two cache lines takes twice as long


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__("pickbound_vector")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _IN_LLVM)


_VECTOR = _Vector()


def new_rows(count: int) -> Rows:
    raw = np.full(count * LANES + _ALIGNMENT, FULL, dtype=np.uint16)
    first = -raw.ctypes.data % _ALIGNMENT // raw.itemsize
    return raw[first : first + count * LANES].reshape(count, LANES)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _IN_LLVM.as_pointer()), [row])


@intrinsic
def load(_typing_context: Any, rows: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=2)

    return _VECTOR(rows, row), generate


@intrinsic
def store(_typing_context: Any, rows: Any, row: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=2)
        return context.get_dummy_value()

    return types.none(rows, row, vector), generate


def _by_lane(operation: str) -> Callable[[Any, Any], Any]:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind, name = ir.FunctionType(_IN_LLVM, [_IN_LLVM] * 2), f"llvm.{operation}.v{LANES}i16"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return intrinsic(lambda _typing_context, a, b: (_VECTOR(a, b), generate))


plus, least = _by_lane("uadd.sat"), _by_lane("umin")


@inlined
def fill_rows(rows: Rows, first: int, end: int, value: int) -> None:
    for row in range(first, end):
        for lane in range(LANES):
            rows[np.uint64(row), lane] = value
