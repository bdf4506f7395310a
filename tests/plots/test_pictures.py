import io
import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import pickbound
from pickbound.plots.floor import FloorPlan
from pickbound.problems import PROBLEMS
from tests.strategies import SMALL, random_aisles, seeds
from tests.support import ROOT
from tests.test_picking import LINE


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_problem_is_drawn_and_listed(problem, cli, tmp_path):
    file = ROOT / "examples" / f"{problem}.json"
    assert cli("solve", file, "-o", "r.json", "--plot", "a.svg", "--pick-list", "a.csv").code == 0
    assert "proven optimal" in (tmp_path / "a.svg").read_text()
    assert cli("pick-list", file, "r.json").out == (tmp_path / "a.csv").read_text()
    assert cli("plot", file, "r.json", "-o", "b.pdf", "--kind", "progress").code == 0
    assert (tmp_path / "b.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("problem", PROBLEMS)
@settings(max_examples=10)
@given(rng=seeds)
def test_awkward_instances_are_drawn(problem, rng):
    instance = SMALL[problem](rng)
    instance.name = r"$\frac{$"
    result = pickbound.solve(instance, "heuristic", None, iterations=1)
    if result.solution is not None:
        figure = pickbound.plot(instance, result)
        figure.savefig(io.BytesIO(), dpi=20)
        assert all(
            np.isfinite(line.get_xydata()).all() for axes in figure.axes for line in axes.lines
        )


@given(rng=seeds)
def test_no_rack_stands_on_the_path(rng):
    layout = random_aisles(rng, 6)
    path = np.array(layout.walk(list("123456")))
    along = np.concatenate([np.linspace(a, b, 30) for a, b in itertools.pairwise(path)] or [path])
    for rack in np.array(FloorPlan(layout, [])._racks):
        assert not ((along > rack.min(axis=0)) & (along < rack.max(axis=0))).all(axis=1).any()


def test_under_a_policy_the_picture_and_the_list_follow_the_policy():
    points = {"d": [0, 0], "a": [0, 1], "b": [4, 2]}
    layout = pickbound.AislesLayout([0, 4], [0, 10], points, "d")
    instance = pickbound.BatchingInstance(layout, 1, [("1", 1, ["a", "b"])], "traversal")
    solution = {"batches": [{"orders": ["1"], "tour": ["b", "a"]}]}
    rows = pickbound.pick_list(instance, solution)
    assert [(row["location"], row["walked"]) for row in rows] == [("a", 1), ("b", 10 + 4 + 8)]
    [axes] = pickbound.plot(instance, solution).axes
    [line] = (line for line in axes.lines if line.get_label().startswith("Batch"))
    assert np.abs(np.diff(line.get_xydata(), axis=0)).sum() == pytest.approx(28, rel=0.02)


def test_a_bad_picture_name_is_refused_before_solving(cli):
    code, out, err = cli("solve", ROOT / "examples/routing.json", "--plot", "map.gif")
    assert (code, out, err) == (
        2,
        "",
        "pickbound: map.gif: the name must end in .png, .svg or .pdf\n",
    )


def test_batches_that_share_a_stop_both_show_their_number():
    instance = pickbound.BatchingInstance(LINE, 1, [("1", 1, ["c"]), ("2", 1, ["c"])])
    (figure := pickbound.plot(instance, pickbound.solve(instance))).draw_without_rendering()
    one, other = (text.get_window_extent() for text in figure.axes[0].texts if text.get_text())
    assert not one.overlaps(other)


def test_a_notebook_shows_the_picture():
    figure = pickbound.plot(pickbound.load("routing-a-1"))
    assert figure._repr_png_().startswith(b"\x89PNG")
