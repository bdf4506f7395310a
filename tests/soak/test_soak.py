import numpy as np
import pyomo.environ as pyo
import pytest

import pickbound
from pickbound.bounds.ftsp import problem
from pickbound.bounds.tour import relaxation
from tests.soak.disguises import disguised
from tests.soak.trials import trial
from tests.strategies import SMALL
from tests.support import close


@pytest.mark.parametrize("seed", range(36))
def test_no_form_has_a_bound_above_a_solution_of_another(seed):
    assert trial(seed) is None


@pytest.mark.parametrize("name", SMALL)
def test_a_disguise_keeps_the_optimum(name):
    for rng in map(np.random.default_rng, range(8)):
        other, factor, _ = disguised(rng, instance := SMALL[name](rng))
        ours, theirs = (pickbound.solve(each, time_limit=None) for each in (instance, other))
        assert theirs.status == ours.status
        assert (theirs.objective or 0) / factor == close(ours.objective or 0)


@pytest.fixture
def rows_turned_round(monkeypatch):
    """As Pyomo turns `0 == visit`, for a node that has no edge in the LP."""

    def family_model(*arguments, build=problem.family_model):
        model = build(*arguments)
        for row in model.component_data_objects(pyo.Constraint):
            if row.equality and row.body.nargs() <= 2 and "x[" not in str(row.body):
                row.set_value(model.visit[row.index()] == 0)
        return model

    monkeypatch.setattr(problem, "family_model", family_model)


@pytest.mark.usefixtures("rows_turned_round")
def test_the_soak_finds_a_dual_of_the_wrong_sign(monkeypatch):
    monkeypatch.setattr(relaxation.TourRelaxation, "_check_signs", lambda *_: None)
    assert any(" proves " in (trial(seed, "ftsp") or "") for seed in range(300))


@pytest.mark.usefixtures("rows_turned_round")
def test_pricing_itself_notices_a_row_of_the_wrong_sign():
    with pytest.raises(RuntimeError, match="another sign"):
        all(trial(seed, "ftsp") is None for seed in range(300))
