import json
import subprocess
import sys
from collections import Counter

import pytest

import pickbound
from pickbound.instance_sets.library import recipe
from pickbound.problems import PROBLEMS


def test_the_library_is_confirmed_and_verifies_without_a_solver():
    certificates = pickbound.library()
    assert Counter(c.problem for c in certificates.values()) == {
        name: 5 * len(problem.library) for name, problem in PROBLEMS.items()
    }
    assert {certificate.grade for certificate in certificates.values()} == {"confirmed"}
    assert [pickbound.load(instance.name) for instance in recipe()] == recipe()
    blocked = "import sys; sys.modules.update(highspy=None, ortools=None, pyomo=None, numba=None)"
    command = [sys.executable, "-c", f"{blocked}; from pickbound.cli import main; main()"]
    done = subprocess.run([*command, "verify", "library:"], capture_output=True, text=True)
    assert done.stdout.endswith(f"\n{len(certificates)} verified, 0 rejected\n")
    assert done.stdout.count("in exact arithmetic") == sum(
        bool(c.proof) for c in certificates.values()
    )
    assert all(c.proof for c in certificates.values() if c.problem not in ("mtsr", "deadlines"))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_library_instance_solves_to_its_certificate(problem, cli):
    result = json.loads(cli("solve", f"library:{problem}-b-2", "--json").out)
    assert result["objective"] == pytest.approx(pickbound.library()[f"{problem}-b-2"].objective)
