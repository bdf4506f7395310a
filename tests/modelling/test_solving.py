"""formulations.solve, on models as built and as users change them."""

import shutil
import signal

import pyomo.environ as pyo
import pytest
from hypothesis import assume, given, settings
from pyomo.gdp import Disjunction

import pickbound
from pickbound import InputError, formulations
from pickbound.problems import PROBLEMS
from tests import brute_force
from tests.strategies import SMALL, random_graph, random_routing, seeds
from tests.support import close

MODELS = [(problem, name) for problem in PROBLEMS for name in PROBLEMS[problem].formulations]
CBC = pytest.param("cbc", marks=pytest.mark.skipif(not shutil.which("cbc"), reason="no CBC"))
ROUTE = pickbound.generate("routing", 3, layout="L1", picks=7)


@pytest.mark.parametrize(("problem", "formulation"), MODELS)
@settings(max_examples=10)
@given(rng=seeds)
def test_a_model_as_built_has_the_optimum(problem, formulation, rng):
    instance = SMALL[problem](rng)
    best = pickbound.solve(instance, time_limit=None)
    try:
        model = formulations.build(instance, formulation)
    except InputError:
        assume(False)
    result = formulations.solve(model, instance)
    assert result.bound_for == "model"
    if best.status == "infeasible":
        assert result.status == "infeasible"
    elif best.objective is not None:
        assert result.bound <= best.objective * (1 + 1e-6)
        assert result.objective == pytest.approx(best.objective, rel=1e-6)


@pytest.mark.parametrize(("problem", "formulation"), MODELS)
def test_every_heuristics_solution_is_taken_as_a_start(problem, formulation):
    instance = pickbound.load(f"{problem}-a-1")
    model = formulations.build(instance, formulation)
    for method in (each.name for each in PROBLEMS[problem].methods if not each.proves):
        start, seen = pickbound.solve(instance, method, None, iterations=2), []

        def stop(progress, seen=seen):
            if progress.objective is not None:
                seen.append(progress.objective)
                raise InterruptedError

        with pytest.raises(InterruptedError):
            formulations.solve(model, instance, initial=start, on_progress=stop)
        [objective] = model.component_data_objects(pyo.Objective)
        assert seen == [close(pyo.value(objective))]
        formulations.set_solution(model, instance, start)
        assert seen == [close(pyo.value(objective))]
        assert seen[0] <= start.objective * (1 + 1e-9)


@pytest.mark.parametrize("solver", ["highs", "scip", CBC])
@settings(max_examples=6)
@given(rng=seeds)
def test_a_forbidden_leg_equals_enumeration(solver, rng):
    instance = random_routing(rng, 5, random_graph)
    best, model = pickbound.solve(instance), formulations.build(instance)
    i, j = sorted(model.location.index(stop) for stop in best.solution["tour"][:2])
    model.apart = pyo.Constraint(expr=sum(model.x[e] for e in model.x if set(e) == {i, j}) == 0)
    table = instance.layout.distance_matrix(model.location)
    table[i, j] = table[j, i] = 1e6
    optimum = brute_force.covering_cycle(table, lambda nodes: len(nodes) == 5)
    result = formulations.solve(model, instance, initial=best, solver=solver)
    assert (result.status, result.objective, result.bound) == ("optimal", *[close(optimum)] * 2)
    assert pickbound.check(instance, result).objective == close(optimum)
    assert result.notes == ["the start was set aside: it breaks apart"]
    assert result.solver.lower() == solver
    assert pyo.value(model.length) == close(optimum)


@pytest.mark.parametrize("solver", ["highs", "scip", CBC])
def test_constraints_that_nothing_keeps(solver):
    model = formulations.build(ROUTE)
    model.short = pyo.Constraint(expr=model.length.expr <= pickbound.solve(ROUTE).objective - 1)
    result = formulations.solve(model, ROUTE, solver=solver)
    assert (result.status, result.bound_for) == ("infeasible", "model")
    assert "the model as given" in result.reason


def test_a_changed_objective_with_a_block_and_a_fixed_variable():
    model, best = formulations.build(ROUTE), pickbound.solve(ROUTE)
    model.pay = pyo.Block()
    model.pay.overtime = pyo.Var(domain=pyo.NonNegativeReals)
    model.pay.bonus = pyo.Var(initialize=10_000)
    model.pay.bonus.fix()
    model.pay.counted = pyo.Constraint(expr=model.pay.overtime >= model.length.expr - 100)
    model.length.deactivate()
    model.wage = pyo.Objective(expr=2 * model.pay.overtime - model.pay.bonus)
    result = formulations.solve(model, ROUTE, initial="nearest")
    wage = 2 * (best.objective - 100) - 10_000
    assert (result.status, result.objective, result.bound) == ("optimal", *[close(wage)] * 2)
    assert result.notes == [
        f"the objective is the model's; by the checker the solution costs {best.objective:g}"
    ]
    assert pickbound.Result.from_dict(result.to_dict()) == result


def test_a_start_against_a_fixed_variable_is_set_aside():
    model, best = formulations.build(ROUTE), pickbound.solve(ROUTE)
    model.x[0, model.location.index(best.solution["tour"][0])].fix(0)
    result = formulations.solve(model, ROUTE, initial=best)
    assert result.status == "optimal"
    assert best.solution["tour"][0] not in (result.solution["tour"][0], result.solution["tour"][-1])
    assert "disagrees with the fixed x[0," in result.notes[0]


def test_without_its_subtour_rows_a_model_gives_no_invalid_tour():
    instance = pickbound.generate("routing", 1, layout="L1", picks=15)
    model = formulations.build(instance)
    for rows in model.component_objects(pyo.Constraint):
        if "flow[" in str(next(iter(rows.values())).body):
            rows.deactivate()
    result = formulations.solve(model, instance)
    assert (result.status, result.solution) in (("unknown", None), ("feasible", result.solution))
    assert result.bound < pickbound.solve(instance).objective
    assert "passed over" in result.notes[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.length.set_sense(pyo.maximize), "length: bounds are lower bounds"),
        (lambda m: m.length.deactivate(), "one active objective, and has 0"),
        (lambda m: m.add_component("q", pyo.Constraint(expr=m.x[0, 1] ** 2 <= 1)), "q: is not lin"),
        (
            lambda m: m.add_component("or_", Disjunction(expr=[m.x[0, 1] == 1, m.x[0, 2] == 1])),
            "must first be transformed",
        ),
    ],
)
def test_what_cannot_be_solved_is_refused(change, message):
    change(model := formulations.build(ROUTE))
    with pytest.raises(InputError, match=message):
        formulations.solve(model, ROUTE)


def test_wrong_arguments_are_refused():
    model = formulations.build(ROUTE)
    with pytest.raises(InputError, match="did you mean 'scip'"):
        formulations.solve(model, ROUTE, solver="scipp")
    with pytest.raises(InputError, match="another instance"):
        formulations.solve(model, pickbound.generate("routing"))
    with pytest.raises(InputError, match="build has made"):
        formulations.solve(pyo.ConcreteModel(), ROUTE)


def test_ctrl_c_and_no_time_keep_the_start_and_a_valid_bound():
    def interrupt_once(progress):
        if progress.bound and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    instance = pickbound.generate("routing", layout="L1", picks=25)
    model, start = formulations.build(instance), pickbound.solve(instance, "nearest")
    sent, usual = [], signal.signal(signal.SIGINT, signal.default_int_handler)
    result = formulations.solve(model, instance, initial=start, on_progress=interrupt_once)
    signal.signal(signal.SIGINT, usual)
    assert (result.status, result.stopped) == ("feasible", "interrupt")
    assert result.bound <= pickbound.solve(instance).objective <= result.objective
    assert formulations.solve(model, instance, time_limit=0).stopped == "time_limit"
