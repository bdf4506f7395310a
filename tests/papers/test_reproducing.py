import numpy as np
import pytest
from scipy import stats

import pickbound
from pickbound.papers.reproducing import PAPERS
from pickbound.papers.routing import _anova
from tests.support import ROOT

TABLES = {
    "pkt-pso": ("Table 4", "Table 5", "Table 6", "Table 7"),
    "gro": ("Table 5", "Shapiro", "excess"),
    "batching": ("Table 4", "Table 5", "Table 6", "Table 7"),
    "mprrp": ("Energy over the runs",),
    "mtsr": ("Tables 8 to 12", "Figure 10"),
}


@pytest.mark.parametrize("paper", PAPERS)
def test_each_paper_gives_its_tables_and_figures(paper, cli, tmp_path):
    assert cli("reproduce", paper, "--tiny", "--out", "s").code == 0
    study, text = pickbound.read_study("s"), (tmp_path / "s/summary.md").read_text("utf-8")
    assert {row["status"] for row in study.rows} <= {"optimal", "feasible"}
    assert all(row["best_bound"] <= row["objective"] * (1 + 1e-9) for row in study.rows)
    assert [title for title in ("claims", *TABLES[paper]) if title not in text] == []
    assert "nan" not in text
    assert list((tmp_path / "s").glob("*.pdf"))


def test_own_instances_resuming_and_refusals(cli, tmp_path):
    command = ("reproduce", "gro", ROOT / "examples/ftsp.json", "--out", "s")
    assert cli(*command, "--tiny").code == 0
    saved = (tmp_path / "s/runs.jsonl").read_text().splitlines(keepends=True)
    assert {row["file"] for row in pickbound.read_study("s").rows} == {"examples/ftsp.json"}
    (tmp_path / "s/runs.jsonl").write_text("".join(saved[:-1]))
    assert cli(*command, "--tiny").code == 0
    again = (tmp_path / "s/runs.jsonl").read_text().splitlines(keepends=True)
    assert (again[:-1], len(again)) == (saved[:-1], len(saved))
    assert "has runs with scale tiny, not quick" in cli(*command).err
    assert "mtsr is about mtsr" in cli("reproduce", "mtsr", *command[2:]).err
    assert "did you mean 'gro'" in cli("reproduce", "groo", "--out", "s").err


def test_the_anova_of_one_class_is_the_t_test():
    means = np.random.default_rng(0).normal(size=(7, 2))
    _, p = _anova(means, np.zeros(7, dtype=int))
    assert p == pytest.approx(stats.ttest_ind(*means.T).pvalue)
