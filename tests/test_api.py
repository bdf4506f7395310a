import json
import signal

import pytest

import pickbound
from pickbound import InputError
from pickbound.problems import PROBLEMS
from tests.support import ROOT

INSTANCE = pickbound.generate("routing", layout="L1", picks=20)
ALL_METHODS = [(problem, method) for problem in PROBLEMS for method in PROBLEMS[problem].methods]


def test_every_public_name_exists():
    assert all(getattr(pickbound, name) for name in pickbound.__all__)


@pytest.mark.parametrize(("problem", "method"), ALL_METHODS, ids=lambda v: getattr(v, "name", v))
def test_every_method_keeps_the_contract(problem, method):
    instance = (
        INSTANCE
        if problem == "routing"
        else pickbound.read(min(ROOT.glob(f"tests/stored/format_1/{problem}_*.instance.json")))
    )
    best = pickbound.solve(instance, time_limit=None)
    result = pickbound.solve(instance, method.name, None, 3, iterations=5)
    assert result.status == ("optimal" if method.proves else "feasible")
    assert (result.bound is not None) == (result.bound_source is not None) == method.proves
    assert result.objective == pickbound.check(instance, result).objective
    assert result.objective >= best.bound * (1 - 1e-12)
    assert result.trace[-1][1:] == (result.objective, result.bound)
    assert pickbound.Result.from_dict(json.loads(json.dumps(result.to_dict()))) == result
    assert {"highspy", "pyomo", "numba"} <= result.versions.keys()
    started = pickbound.solve(instance, method.name, None, iterations=1, initial=best)
    assert started.objective == best.objective


def test_no_time_still_gives_a_tour_and_a_bound():
    result = pickbound.solve(INSTANCE, "mip", time_limit=0)
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    assert 0 < result.bound <= pickbound.solve(INSTANCE).objective <= result.objective
    assert result.gap == (result.objective - result.bound) / result.objective


def test_ctrl_c_returns_the_best_so_far():
    def interrupt_once(progress):
        if progress.bound is not None and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    sent, usual = [], signal.signal(signal.SIGINT, signal.default_int_handler)
    result = pickbound.solve(INSTANCE, "mip", None, on_progress=interrupt_once)
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    assert (result.status, result.stopped) == ("feasible", "interrupt")
    assert result.bound <= pickbound.solve(INSTANCE).objective


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "heuristik"}, "did you mean 'heuristic'"),
        ({"time_limit": -1}, "time limit: must not be negative"),
        ({"time_limit": float("nan")}, "time limit: expected a number"),
        ({"seed": -1}, "seed: must be at least 0"),
        ({"iterations": 1.5}, "iterations: expected a whole number"),
        ({"method": "pkt-pso", "params": {"alpah": 1}}, "did you mean 'alpha'"),
        ({"method": "pkt-pso", "params": {"beta": "2"}}, "parameter beta: must be from 0 to 1"),
        ({"initial": {"tour": []}}, "initial solution is not valid: tour: misses"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        pickbound.solve(INSTANCE, **arguments)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(path, *_, **__):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "kept.json").write_text("old")
    monkeypatch.setattr(type(tmp_path), "write_text", full_disk)
    with pytest.raises(InputError, match="No space left"):
        pickbound.write(INSTANCE, tmp_path / "kept.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("kept.json", "old")]
