import re
import shlex

import pytest

import pickbound
from pickbound.problems import PROBLEMS
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
WITH_CODE = [page for page in PAGES if re.search("```(python|console)", page.read_text("utf-8"))]


@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: page.name)
def test_examples_run_and_print_what_they_say(page, tmp_path, cli, capsys):
    """Blocks marked python or console are run, in order. Those marked py or sh are not."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    names = {}
    for kind, code in re.findall(r"```(python|console)\n(.*?)```", page.read_text("utf-8"), re.S):
        if kind == "python":
            exec(code, names)
            assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", code)
        for command in re.findall(r"^\$ pickbound (.*)", code.replace("\\\n", ""), re.M):
            outcome = cli(*shlex.split(command, comments=True))
            assert outcome.code == 0, outcome.err


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_problems_page_names_its_methods(problem):
    text = (ROOT / "docs" / f"{problem}.md").read_text(encoding="utf-8")
    assert [
        method.name for method in PROBLEMS[problem].methods if f"`{method.name}`" not in text
    ] == []


def test_the_api_page_has_every_public_name():
    listed = re.findall(r"^::: pickbound\.(\w+)", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    assert set(listed) == {*pickbound.__all__, "training"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
