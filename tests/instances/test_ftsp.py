import pytest

import pickbound
from pickbound import FtspInstance, InputError, MatrixLayout
from pickbound.problems import PROBLEMS

LAYOUT = MatrixLayout(list("dabx"), [[0, 1, 9, 0], [5, 0, 2, 0], [4, 8, 0, 0], [0, 0, 0, 0]], "d")
STOCK = [("a", "P", 1), ("a", "P", 1), ("b", "P", 5), ("d", "Q", 1), ("x", "R", 1), ("x", "P", 0)]
INSTANCE = FtspInstance(LAYOUT, STOCK, {"P": 3, "Q": 1, "R": 0})


def solution(tour, *picks):
    keys = ("location", "product", "quantity")
    return {"tour": list(tour), "picks": [dict(zip(keys, pick, strict=True)) for pick in picks]}


def test_rows_add_up_and_the_depots_stock_counts():
    candidate = solution("ab", ("a", "P", 2), ("b", "P", 1), ("d", "Q", 1))
    assert pickbound.check(INSTANCE, candidate).objective == 7


def test_a_stop_may_be_a_short_cut_if_it_stocks_a_wanted_product():
    assert pickbound.check(INSTANCE, solution("ab", ("b", "P", 3), ("d", "Q", 1))).valid
    assert pickbound.solve(INSTANCE).objective == 7


@pytest.mark.parametrize(
    ("candidate", "reason"),
    [
        (solution("xb", ("b", "P", 3), ("d", "Q", 1)), "tour[0]: 'x' stocks no wanted product"),
        (solution("a", ("b", "P", 3), ("d", "Q", 1)), "picks[0]: the tour does not stop at 'b'"),
        (solution("a", ("a", "P", 2), ("a", "P", 1)), "takes 3 of 'P' at 'a', which holds 2"),
        (solution("b", ("b", "P", 4), ("d", "Q", 1)), "take 4 of 'P', but the demand is 3"),
        (solution("b", ("b", "P", 3)), "take 0 of 'Q', but the demand is 1"),
        (solution("b", ("b", "R", 1)), "product 'R' is not wanted"),
        (solution("b", ("b", "P", 2.5)), "picks[0].quantity: expected a whole number"),
        ({"tour": ["b"]}, "the key 'picks' is missing"),
    ],
)
def test_an_invalid_solution_is_given_its_reason(candidate, reason):
    assert reason in pickbound.check(INSTANCE, candidate).reason


@pytest.mark.parametrize("method", [method.name for method in PROBLEMS["ftsp"].methods])
def test_short_stock_is_infeasible_by_name(method):
    result = pickbound.solve(FtspInstance(LAYOUT, STOCK, {"P": 8, "Q": 1, "new": 1}), method)
    assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
    assert "'P' has a demand of 8 but a stock of 7; product 'new'" in result.reason


@pytest.mark.parametrize(
    ("stock", "demand", "message"),
    [
        ([("z", "R", 1)], {}, r"stock\[0\].location: unknown location 'z'"),
        ([("a", "P", -1)], {}, r"stock\[0\].quantity: must be at least 0"),
        ([{"location": "a", "product": "P", "qantity": 1}], {}, "did you mean 'quantity'"),
        ([], {"P": 0.5}, r"demand\['P'\]: expected a whole number"),
    ],
)
def test_bad_data(stock, demand, message):
    with pytest.raises(InputError, match=message):
        FtspInstance(LAYOUT, stock, demand)


def test_generator_has_the_shoe_warehouse():
    instance = pickbound.generate("ftsp", 1, products=1000, copies=20)
    assert (len(instance.layout.aisles), len(instance.layout.cross_aisles)) == (17, 3)
    assert 4 * len(instance.candidates) == 2040
    assert instance._plain_infeasibility() is None
