"""What holds for the public model of every problem."""

import csv
import json

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import pickbound
from pickbound import formulations
from pickbound.modelling.exporting import export
from pickbound.problems import PROBLEMS
from pickbound.runtime.clock import Clock
from pickbound.solvers.highs import Mip
from pickbound.solvers.linear_form import LinearForm
from tests.strategies import SMALL, random_aisles, random_ftsp, seeds
from tests.support import close


def broken_constraints(model):
    variables = list(model.component_data_objects(pyo.Var))
    broken = [v.name for v in variables if v.value not in v.domain]
    broken += [v.name for v in variables if not (v.lb or 0) <= v.value <= (v.ub or v.value)]
    rows = model.component_data_objects(pyo.Constraint, active=True)
    noise = 1e-7 + 1e-15 * max(abs(v.value) for v in variables)
    return broken + [row.name for row in rows if row.slack() < -noise]


@pytest.mark.parametrize("problem", PROBLEMS)
@given(rng=seeds)
def test_a_warm_start_is_feasible_in_the_model(problem, rng):
    instance = SMALL[problem](rng)
    result = pickbound.solve(instance, "heuristic", None, iterations=1)
    if result.solution is not None:
        model = formulations.build(instance)
        formulations.set_solution(model, instance, result.solution)
        assert broken_constraints(model) == []
        [objective] = model.component_data_objects(pyo.Objective)
        back = pickbound.check(instance, formulations.get_solution(model, instance)).objective
        assert pyo.value(objective) == close(back)
        # A batch is costed at its shortest tour, and robots' tours that fit together are merged.
        assert back == close(result.objective) or (
            problem in ("batching", "deadlines", "mprrp") and back < result.objective
        )


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("problem", PROBLEMS)
@settings(max_examples=10)
@given(rng=seeds)
def test_an_exported_model_has_the_optimum(problem, suffix, rng, tmp_path):
    instance = SMALL[problem](rng)
    result = pickbound.solve(instance, time_limit=None)
    # HiGHS with its own settings is the judge here, and prohibitive legs would mislead it.
    if result.solution is not None and np.max(getattr(instance.layout, "distances", 0)) < 1e8:
        export(instance, tmp_path / f"model.{suffix}")
        solver = highspy.Highs()
        solver.silent()
        solver.setOptionValue("mip_rel_gap", 0)
        solver.readModel(str(tmp_path / f"model.{suffix}"))
        solver.run()
        assert solver.getObjectiveValue() == pytest.approx(result.objective, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_warm_start_leaves_the_users_variables_alone(problem):
    instance = pickbound.load(f"{problem}-a-1")
    solution, model = pickbound.library()[f"{problem}-a-1"].solution, formulations.build(instance)
    formulations.set_solution(model, instance, solution)
    used = next(v for v in model.component_data_objects(pyo.Var) if v.is_integer() and v.value == 1)
    used.fix(0)
    model.extra = pyo.Var([1, 2], initialize={1: 7})
    model.block = pyo.Block()
    model.block.more = pyo.Var(initialize=3)
    with pytest.warns(UserWarning, match="disagrees with the fixed"):
        formulations.set_solution(model, instance, solution)
    assert (used.value, used.fixed) == (0, True)
    assert [model.extra[1].value, model.extra[2].value, model.block.more.value] == [7, None, 3]


def solved(model):
    form, found = LinearForm(model, Clock(None)), []
    Mip(form, Clock(None)).solve(None, found.append, lambda _: None)
    form.load(found[-1])
    return pyo.value(model.length)


@pytest.mark.parametrize("formulation", ["tour", "network"])
@settings(max_examples=20)
@given(rng=seeds)
def test_a_stop_that_the_user_asks_for_is_in_the_solution(formulation, rng):
    instance = random_ftsp(rng, 6, lambda rng, count: random_aisles(rng, count, 2, plain=True))
    model = formulations.build(instance, formulation)
    if len(model.location) > 1:
        node = int(rng.integers(1, len(model.location)))
        model.asked = pyo.Constraint(expr=model.visit[node] >= 1)
        length, solution = solved(model), formulations.get_solution(model, instance)
        assert model.location[node] in solution["tour"]
        assert pickbound.check(instance, solution).objective == close(length)


def test_the_network_model_gives_its_own_walk_or_says_why_not():
    points = {"d": [0, 0], "a": [0, 1], "b": [0, 9], "c": [2, 9], "e": [2, 1], "f": [4, 1]}
    layout = pickbound.AislesLayout([0, 2, 4], [0, 10], points, "d")
    instance = pickbound.FtspInstance(layout, [(place, "P", 1) for place in "abcef"], {"P": 1})
    model = formulations.build(instance, "network")
    model.passes[0].fix(1)
    model.passes[1].fix(1)
    assert solved(model) == 24
    assert pickbound.check(instance, formulations.get_solution(model, instance)).objective == 24
    model.passes[1].fix(0)
    model.passes[2].fix(1)
    model.passes[0].fix(0)
    assert solved(model) == 28
    with pytest.warns(UserWarning, match="detour with no stop"):
        formulations.get_solution(model, instance)


@pytest.mark.parametrize("problem", ["routing", "ftsp"])
def test_a_tour_too_large_to_export_is_refused(problem, tmp_path):
    layout = pickbound.AislesLayout([0], [0], {k: [0, k] for k in range(3001)}, 0)
    instance = pickbound.RoutingInstance(layout, range(3001))
    if problem == "ftsp":
        instance = pickbound.FtspInstance(layout, [(k, "P", 1) for k in range(3001)], {"P": 9})
    with pytest.raises(pickbound.InputError, match="the limit is"):
        export(instance, tmp_path / "model.lp")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("problem", "formulation"), [(p, name) for p in PROBLEMS for name in PROBLEMS[p].formulations]
)
def test_an_export_comes_with_a_table_of_all_its_variables(problem, formulation, tmp_path):
    instance = pickbound.load(f"{problem}-a-1")
    export(instance, tmp_path / "m.lp", formulation)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "m.lp"))
    with (tmp_path / "m.lp.variables.csv").open(encoding="utf-8-sig") as file:
        rows = {row.pop("variable"): row for row in csv.DictReader(file)}
    assert set(rows) == set(solver.getLp().col_names_) - {"ONE_VAR_CONSTANT"}
    unexplained = {row["component"] for row in rows.values() if not any([*row.values()][1:])}
    assert unexplained <= {"makespan", "stays"}  # they have no index


def test_the_table_of_an_export_leads_back_to_the_orders(tmp_path):
    instance = pickbound.load("batching-a-1")
    export(instance, tmp_path / "m.mps")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "m.mps"))
    solver.run()
    values = dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True))
    with (tmp_path / "m.mps.variables.csv").open(encoding="utf-8-sig") as file:
        used = [row["orders"] for row in csv.DictReader(file) if values[row["variable"]] > 0.5]
    assert sorted(o for row in used for o in json.loads(row)) == sorted(
        order.id for order in instance.orders
    )
