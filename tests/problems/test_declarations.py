import pytest

from pickbound.problems import PROBLEMS
from pickbound.problems.declaration import resolve


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_all_that_a_problem_names_exists(problem):
    targets = [problem.pick_list, problem.picture, problem.summary]
    targets += [method.target for method in problem.methods]
    for module in problem.formulations.values():
        names = ("build", "legend", "set_solution", "get_solution")
        targets += [f"{module}:{name}" for name in names]
    assert all(callable(resolve(target)) for target in targets)
    assert callable(resolve(problem.tables).build)
