"""Pricing that disagrees with its LP gives no bound."""

import numpy as np
import pytest

import pickbound
from pickbound.solvers import highs

INSTANCES = {
    "routing": (pickbound.generate("routing", picks=20), "mip"),
    "batching": (pickbound.generate("batching", orders=14), "cg"),
    "mprrp": (pickbound.generate("mprrp", products=5), "cg"),
}


@pytest.mark.parametrize("problem", INSTANCES)
def test_rows_that_are_not_as_pricing_assumes_are_noticed(problem, monkeypatch):
    def doubled_columns(lp, costs, values, add=highs.GrowingLp.add_columns):
        add(lp, costs, 2 * values)

    def doubled_cuts(lp, rows, add=highs.Lp.add_rows):
        add(lp, [r._replace(values=2 * np.array(r.values), upper=2 * r.upper) for r in rows])

    monkeypatch.setattr(highs.GrowingLp, "add_columns", doubled_columns)
    monkeypatch.setattr(highs.Lp, "add_rows", doubled_cuts)
    with pytest.raises(RuntimeError, match="pricing gives a column the reduced cost"):
        pickbound.solve(*INSTANCES[problem], None, params={"warm_start": False})
