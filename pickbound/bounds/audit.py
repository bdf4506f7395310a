"""Pricing assumes the signs and the order of an LP's rows. This checks that it assumes right."""

import numpy as np

from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import Run

_AGREEMENT = 1e-7  # of the numbers that a reduced cost is made of


def check_reduced_costs(priced: Floats, in_lp: Floats, duals: Floats, run: Run) -> None:
    """Both are for the same columns: as pricing sees them, and as the LP does."""
    size = np.abs(duals).sum() + np.abs(in_lp)
    if np.any(wrong := ~(np.abs(priced - in_lp) <= _AGREEMENT * size)):
        k = int(wrong.argmax())
        run.fault(f"pricing gives a column the reduced cost {priced[k]}, and the LP {in_lp[k]}")
