"""Linear constraints as arrays."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pickbound.runtime.kernels import Flags, Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Row(NamedTuple):
    """lower ≤ Σ values × x[columns] ≤ upper. No column stands twice."""

    lower: float
    columns: ArrayLike
    values: ArrayLike
    upper: float


class Matrix(NamedTuple):
    """Rows in coordinate form, sorted by row."""

    lower: Floats
    upper: Floats
    row: Ints
    column: Ints
    value: Floats

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Matrix":
        columns = [np.asarray(row.columns, dtype=np.int64) for row in rows]
        return cls(
            np.array([row.lower for row in rows], dtype=np.float64),
            np.array([row.upper for row in rows], dtype=np.float64),
            np.repeat(np.arange(len(rows)), [len(each) for each in columns]),
            np.concatenate([np.empty(0, dtype=np.int64), *columns]),
            np.concatenate([np.empty(0), *(row.values for row in rows)]),
        )

    def above(self, other: "Matrix") -> "Matrix":
        shifted = other._replace(row=other.row + len(self.lower))
        return Matrix(*(np.concatenate(pair) for pair in zip(self, shifted, strict=True)))

    def sparse(self, columns: int) -> "csr_array":
        from scipy.sparse import csr_array  # slow to import

        return csr_array((self.value, (self.row, self.column)), (len(self.lower), columns))

    def only(self, kept: Flags) -> "Matrix":
        entries = kept[self.row]
        row = (np.cumsum(kept) - 1)[self.row[entries]]
        bounds = self.lower[kept], self.upper[kept]
        return Matrix(*bounds, row, self.column[entries], self.value[entries])
