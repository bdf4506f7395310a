import pytest

import pickbound
from pickbound import BatchingInstance, MatrixLayout
from pickbound.instances.generators.batching import paper_layout
from pickbound.problems import PROBLEMS
from tests.support import close

LAYOUT = MatrixLayout(list("dab"), [[0, 1, 9], [5, 0, 2], [4, 8, 0]], "d")
ORDERS = [("x", 1.1, ["a"]), ("y", 2.2, ["a", "b"]), ("z", 0.1, [])]
INSTANCE = BatchingInstance(LAYOUT, 3.4, ORDERS)


def solution(*batches):
    return {"batches": [{"orders": list(orders), "tour": list(tour)} for orders, tour in batches]}


def test_a_load_fits_as_decimals():
    assert 1.1 + 2.2 + 0.1 > 3.4
    assert pickbound.check(INSTANCE, solution(("xyz", "ab"))).objective == 7
    tighter = BatchingInstance(LAYOUT, 3.399999999999, ORDERS)
    assert "exceeds the capacity" in pickbound.check(tighter, solution(("xyz", "ab"))).reason


@pytest.mark.parametrize(
    ("candidate", "reason"),
    [
        (solution(("xy", "ab")), "miss the order 'z'"),
        (solution(("xyz", "ab"), ("x", "a")), "batches[1].orders: order 'x' is batched twice"),
        (solution(("xyzq", "ab")), "unknown order 'q'"),
        (solution(("xyz", "a")), "batches[0].tour: misses the pick 'b'"),
        (solution(("xz", "ab"), ("y", "ab")), "batches[0].tour[1]: 'b' is not a pick"),
    ],
)
def test_an_invalid_solution_is_given_its_reason(candidate, reason):
    assert reason in pickbound.check(INSTANCE, candidate).reason


@pytest.mark.parametrize("method", [method.name for method in PROBLEMS["batching"].methods])
def test_an_order_larger_than_the_cart_is_infeasible_by_name(method):
    result = pickbound.solve(BatchingInstance(LAYOUT, 2, ORDERS), method)
    assert (result.status, result.reason) == (
        "infeasible",
        "order 'y' (2.2) is larger than the capacity 2",
    )


def test_the_papers_table_3():
    cells = {"1": (1, 1, 1), "2": (1, 1, 2), "128": (12, 1, 3), "129": (12, 1, 11)}
    assert paper_layout(cells).distance_matrix(["depot", *cells]).ravel() == close(
        [
            *(0.0, 1.3, 2.6, 60.0, 70.4),
            *(1.3, 0.0, 1.3, 61.3, 71.7),
            *(2.6, 1.3, 0.0, 62.6, 73.0),
            *(60.0, 61.3, 62.6, 0.0, 10.4),
            *(70.4, 71.7, 73.0, 10.4, 0.0),
        ]
    )


def test_the_papers_worked_distance():
    assert paper_layout({"1": (1, 1, 2), "4": (11, 3, 4)}).distance("1", "4") == close(158.4)
