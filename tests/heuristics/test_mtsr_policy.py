import subprocess
import sys

import numpy as np
import pytest

import pickbound
from pickbound import InputError
from pickbound.arrays.mtsr.site import in_units, site_of
from pickbound.heuristics.mtsr.alns import Alns
from pickbound.heuristics.mtsr.features import observe
from pickbound.heuristics.mtsr.policy import SHIPPED, Policy, read_policy
from tests.support import ROOT

INSTANCE = pickbound.generate("mtsr", size="I-9")
WITHOUT_TORCH = "import sys; sys.modules['torch'] = None; from pickbound.cli import main; main()"


def test_without_pytorch_h_alns_runs_and_train_says_what_to_install(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-c", WITHOUT_TORCH, *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True)

    pickbound.write(INSTANCE, tmp_path / "a.json")
    here = pickbound.solve(INSTANCE, "h-alns", iterations=50)
    there = run("solve", tmp_path / "a.json", "-m", "h-alns", "--iterations", 50)
    assert f"objective  {here.objective:g}\n" in there.stdout
    refused = run("train", "--out", tmp_path / "run")
    assert (refused.returncode, "pip install '.[train]'" in refused.stderr) == (2, True)


def test_the_state_does_not_depend_on_the_unit_of_time():
    def states(site):
        search = Alns(site, np.random.default_rng(0), 100, 0.15, 0.005, 0.01)
        return [(search.step(action), observe(search))[1] for action in (10, 1, 13, 4, 2)]

    site = site_of(INSTANCE)
    np.testing.assert_allclose(states(site), states(in_units(site, 64.0, whole=False)), atol=1e-6)


def test_a_users_policy_is_followed(tmp_path):
    """One that only ever moves orders leaves the robots' routes as they were built."""
    arrays = [np.zeros_like(array) for array in read_policy(SHIPPED).arrays]
    arrays[-1][2] = 100
    Policy(tuple(arrays), {}).save(tmp_path / "own.npz")

    def routes(**options):
        solution = pickbound.solve(INSTANCE, "h-alns", **options).solution
        return [[task["tote"] for task in route] for route in solution["robots"]]

    own = routes(iterations=200, params={"policy": tmp_path / "own.npz"})
    assert own == routes(iterations=0) != routes(iterations=200)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "needs a newer pickbound"),
        ({"bias_3": np.zeros(5)}, r"bias_3: expected the shape \(27,\)"),
        ({"bias_1": np.full(256, np.nan)}, "NaN"),
        ({"bias_1": np.array([print], dtype=object)}, "not a policy"),
    ],
)
def test_a_bad_policy_is_refused(change, message, tmp_path):
    np.savez(tmp_path / "bad.npz", **{**np.load(SHIPPED), **change})
    with pytest.raises(InputError, match=f"bad.npz: .*{message}"):
        pickbound.solve(INSTANCE, "h-alns", params={"policy": tmp_path / "bad.npz"})


def test_the_shipped_policy_says_how_it_was_made():
    assert read_policy(SHIPPED).origin.keys() == {"preset", "seed", "sizes", "steps"}


def test_a_policy_stored_by_an_earlier_release_gives_the_same_choice():
    policy = read_policy(ROOT / "tests/stored/format_1/policy.npz")
    probabilities = policy.probabilities(np.ones(12, np.float32))
    assert (probabilities.argmax(), probabilities.max()) == (13, pytest.approx(0.17246, abs=1e-4))
