"""Zero-half cuts on the floor model, which take the place of a tour's combs.

Half the corridors that are passed once at a junction j are a whole number h(j). With those as
further variables, a cut on how often a set is entered has whole coefficients too: half the border's
single passes are the set's h less the single passes inside it.
"""

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from pickbound.arrays.floor import Floor
from pickbound.bounds.odd_sums import odd_sums
from pickbound.runtime.kernels import Flags, Floats, Ints, Rng
from pickbound.solvers.rows import Matrix, Row

_MOST_SLACK = 0.3
_MOST_ROWS, _MOST_SUMMED, _MOST_CUTS = 2500, 40, 60
_USED = 1e-6


class Halving:
    """All variables of the model are 0 or 1."""

    def __init__(self, floor: Floor, once: Ints, model_rows: Matrix, size: int, rng: Rng) -> None:
        self._size, self._rng = size, rng
        real = floor.front != floor.back
        ends = np.append(floor.front[real], floor.back[real])
        shape = floor.junctions, size
        self._at = csr_array((np.ones(len(ends)), (ends, np.tile(once[real], 2))), shape)
        """[junction, column]: twice its h."""
        own = model_rows.sparse(size)
        lower, upper = np.isfinite(model_rows.lower), np.isfinite(model_rows.upper)
        upper &= model_rows.lower != model_rows.upper
        self._own = vstack([own[lower], -own[upper], 0 * self._at], format="csr")
        sides = [model_rows.lower[lower], -model_rows.upper[upper], np.zeros(floor.junctions)]
        self._own_sides = np.concatenate(sides)
        # The last rows define h. In the model's own variables they say 0 ≥ 0.
        self._own_h = -2 * eye_array(
            len(self._own_sides), floor.junctions, k=-len(self._own_sides) + floor.junctions
        )

    def cuts(self, x: Floats, rows: Matrix, sets: Flags) -> list[Row]:
        """`rows` have only lower sides. `sets` is [row, junction]: what each says is entered."""
        junctions = self._at.shape[0]
        h = vstack([self._own_h, csr_array(sets * 1.0)], format="csr")
        table = vstack([self._own, rows.sparse(self._size)], format="csr")
        sides = np.append(self._own_sides, rows.lower)
        slacks = table @ x - sides
        lifted = table - h @ self._at / 2
        whole = (
            np.bincount(lifted.tocoo().row, lifted.tocoo().data % 1, len(sides)) + sides % 1 == 0
        )
        split = np.minimum(x, 1 - x) > _USED
        useful = np.flatnonzero(whole & (slacks < _MOST_SLACK) & (abs(lifted) @ split > 0))
        useful = useful[np.argsort(slacks[useful], kind="stable")[:_MOST_ROWS]]
        table, sides = hstack([lifted[useful], h[useful]], format="csr"), sides[useful]
        point = np.append(x, self._at @ x / 2)
        high = np.append(x > 0.5, np.zeros(junctions, dtype=np.bool_))
        losses = np.where(high, 1 - point, point)
        columns = np.flatnonzero(losses > _USED)
        order = np.argsort(-losses[columns] * self._rng.uniform(0.5, 1, len(columns)))
        odd, odd_sides = table[:, columns].toarray() % 2 == 1, (sides - table @ high) % 2 == 1
        slacks = np.maximum(slacks[useful], 0)
        sums = odd_sums(odd, odd_sides, slacks, losses[columns], order, _MOST_SUMMED)
        return self._halved(csr_array(sums[: 20 * _MOST_CUTS] * 1.0), table, sides, high, x)

    def _halved(
        self, sums: csr_array, table: csr_array, sides: Floats, high: Flags, x: Floats
    ) -> list[Row]:
        left = (sums @ table).toarray()
        odd = left % 2
        left += np.where(high, -odd, odd)
        right = np.ceil((sums @ sides - odd @ high) / 2)
        left = left[:, : self._size] / 2 + left[:, self._size :] @ self._at / 4
        depth = (right - left @ x) / np.sqrt(1 + (left**2).sum(axis=1))
        rows: dict[bytes, Row] = {}
        for k in np.argsort(-depth, kind="stable"):
            columns = np.flatnonzero(left[k])
            key = (left[k] * (np.minimum(x, 1 - x) > _USED)).tobytes()
            if depth[k] > 0 and len(rows) < _MOST_CUTS:
                rows.setdefault(key, Row(right[k], columns, left[k, columns], np.inf))
        return list(rows.values())
