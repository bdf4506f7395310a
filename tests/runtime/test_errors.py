"""An error inside a solver's callback reaches the caller."""

import signal
import sys

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.solvers.highs import Highs

import pickbound
from pickbound.runtime.clock import Clock
from pickbound.runtime.run import Run

LIST = pickbound.generate("routing", picks=12)
IN_A_SOLVER = [
    pytest.param({"method": "mip", "params": {"subtours": "flow", "warm_start": False}}, id="mip"),
    pytest.param({"method": "ortools", "iterations": 50}, id="ortools"),
]


def inside_a_solver():
    frame = sys._getframe()
    while frame and not any(name in frame.f_code.co_filename for name in ("highspy", "pywrapcp")):
        frame = frame.f_back
    return frame is not None


@pytest.mark.parametrize("how", IN_A_SOLVER)
def test_an_error_of_on_progress_reaches_the_caller(how):
    def refuse(_):
        if inside_a_solver():
            raise KeyError("enough")

    with pytest.raises(KeyError, match="enough"):
        pickbound.solve(LIST, on_progress=refuse, **how)


@pytest.mark.parametrize("how", IN_A_SOLVER)
def test_a_signal_handler_can_exit(how):
    def leave(*_):
        sys.exit(7)

    usual = signal.signal(signal.SIGTERM, leave)
    try:
        with pytest.raises(SystemExit, match="7"):
            pickbound.solve(
                LIST,
                on_progress=lambda _: inside_a_solver() and signal.raise_signal(signal.SIGTERM),
                **how,
            )
        assert signal.getsignal(signal.SIGTERM) is leave
    finally:
        signal.signal(signal.SIGTERM, usual)


def test_a_signal_that_arrives_in_a_solvers_own_code_is_raised_afterwards():
    usual, clock, returned = signal.signal(signal.SIGTERM, lambda *_: sys.exit(7)), Clock(9), []

    def solve():
        with clock.running(), clock.in_solver():
            signal.raise_signal(signal.SIGTERM)
            returned.append(clock.expired)

    try:
        with pytest.raises(SystemExit):
            solve()
    finally:
        signal.signal(signal.SIGTERM, usual)
    assert returned == [True]


def test_inflated_bounds_give_no_result(monkeypatch):
    prove = Run.prove_for_better
    monkeypatch.setattr(Run, "prove_for_better", lambda run, b, why: prove(run, 1.5 * b, why))
    with pytest.raises(RuntimeError, match="exceeds the cost"):
        pickbound.solve(LIST, "mip", params={"subtours": "flow", "warm_start": False})


def test_a_contradiction_that_was_caught_still_ends_the_run():
    run = Run(LIST)

    def solve():
        with run.clock.running():
            run.offer({"tour": list(LIST.stops)})
            with pytest.raises(RuntimeError):
                run.prove(2 * run.objective, "a guess")

    with pytest.raises(RuntimeError, match="a guess"):
        solve()


def test_the_users_highs_can_choose_its_threads_after_a_solve():
    assert pickbound.solve(LIST, "mip").status == "optimal"
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(1.5, 9))
    model.cost = pyo.Objective(expr=model.x)
    assert Highs().solve(model, threads=2).incumbent_objective == 2
    highspy.Highs.resetGlobalScheduler(True)
