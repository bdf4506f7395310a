"""Points in the plane whose distances are about the given ones."""

import numpy as np
from scipy.linalg import eigh

from pickbound.runtime.kernels import Floats

_ROUNDS = 150
_MOST_REFINED = 400


def embedded(distances: Floats) -> Floats:
    """Classical scaling, and for few points a refinement that weighs short distances most."""
    count, wanted = len(distances), np.minimum(distances, distances.T)
    if count < 3 or not (usable := wanted[np.isfinite(wanted) & (wanted > 0)]).size:
        return np.column_stack([np.nan_to_num(wanted[0], posinf=0), np.zeros(count)])
    unit = float(np.median(usable))
    wanted = np.minimum(wanted / unit, 10)  # prohibitive legs would flatten all the rest
    squares = wanted**2
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()
    values, vectors = eigh(centred / 2, subset_by_index=[count - 2, count - 1])
    points = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]
    weights = 1 / np.maximum(wanted, 0.05) ** 2
    for _ in range(_ROUNDS if count <= _MOST_REFINED else 0):
        apart = points[:, None] - points
        towards = apart * (wanted / np.maximum(np.hypot(*apart.T), 1e-9))[..., None]
        points = (weights[..., None] * (points + towards)).sum(axis=1) / weights.sum(axis=1)[
            :, None
        ]
    return points * unit
