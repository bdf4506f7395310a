import json
import os
import subprocess
import sys

import pytest

import pickbound
from pickbound.cli import progress
from pickbound.problems import PROBLEMS
from tests.support import ROOT

EXAMPLE = ROOT / "examples" / "routing.json"


@pytest.mark.parametrize("problem", PROBLEMS)
def test_solve_prints_objective_bound_and_gap(cli, problem):
    code, out, _ = cli("solve", ROOT / "examples" / f"{problem}.json")
    rows = {line.split()[0]: line.split()[1] for line in out.splitlines()}
    assert (code, rows["status"], rows["gap"]) == (0, "optimal", "0.00%")
    assert rows["objective"] == rows["bound"]


def test_json_output_equals_the_apis_and_the_files(cli, tmp_path):
    printed = json.loads(cli("solve", EXAMPLE, "--json", "-o", "result.json").out)
    assert printed == json.loads((tmp_path / "result.json").read_text())
    untimed = {"seconds": 0, "trace": 0}
    assert printed | untimed == pickbound.solve(pickbound.read(EXAMPLE)).to_dict() | untimed


def test_generate_convert_solve_check_export(cli, tmp_path):
    assert cli("generate", "routing", "--param", "picks=5", "--seed", 2, "-o", "a.json").code == 0
    instance = pickbound.generate("routing", 2, picks=5)
    assert json.loads(cli("convert", "a.json").out) == instance.to_dict()
    assert cli("solve", "a.json", "--method", "nearest", "-o", "r.json").code == 0
    assert (
        cli("solve", "a.json", "--initial", "r.json", "-m", "mip", "-p", "warm_start=no").code == 0
    )
    cost = pickbound.read_result("r.json").objective
    assert cli("check", "a.json", "r.json")[:2] == (0, f"valid: objective {cost:g}\n")
    (tmp_path / "short.json").write_text('{"tour": []}')
    code, out, _ = cli("check", "a.json", "short.json", "--json")
    assert (code, json.loads(out)["valid"]) == (1, False)
    assert cli("export", "a.json", "-o", "a.lp").code == 0
    assert "degree" in (tmp_path / "a.lp").read_text()


def test_policy_is_costed_recorded_and_checked(cli):
    path = ROOT / "tests/stored/format_1/batching_aisles.instance.json"
    result = json.loads(cli("solve", path, "--policy", "return", "--json", "-o", "r.json").out)
    assert result["objective"] > json.loads(cli("solve", path, "--json").out)["objective"]
    assert f"{result['objective']:.12g} under the return policy" in cli("check", path, "r.json").out
    assert "is for batching" in cli("solve", EXAMPLE, "--policy", "return").err
    assert "one block" in cli("solve", ROOT / "examples/batching.json", "--policy", "return").err


def test_methods_lists_the_whole_table(cli):
    out = cli("methods").out
    for table in (problem.methods for problem in PROBLEMS.values()):
        assert all(m.name in out and all(p.name in out for p in m.parameters) for m in table)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.json"], "absent.json: cannot be read"),
        (["solve", EXAMPLE, "-m", "nope"], "unknown routing method 'nope'"),
        (["solve", EXAMPLE, "--time-limit", "soon"], "--time-limit"),
        (["solve", EXAMPLE, "--methd", "mip"], "--method"),
        (["solve"], "see 'pickbound solve --help'"),
        (["slove"], "slove"),
        (["solve", EXAMPLE, "-p", "x"], "expected NAME=VALUE"),
        (["solve", EXAMPLE, "-o", "absent/r.json"], "absent/r.json: cannot be written"),
        (["solve", EXAMPLE, "-o", EXAMPLE], "is the input file"),
        (["solve", EXAMPLE, "--initial", EXAMPLE], "initial solution is not valid"),
        (["export", EXAMPLE, "-o", "model.txt"], "must end in .lp or .mps"),
        (["generate", "routing", "-p", "layout=L4"], "unknown value 'L4'"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2(cli, arguments, message, tmp_path):
    code, out, err = cli(*arguments)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert not list(tmp_path.iterdir())


def test_a_closed_pipe_costs_no_file(tmp_path):
    orders = ["--layout", "aisles=12,positions=40", "--orders", ROOT / "examples/tables/orders.csv"]
    for arguments in (
        ["import", "routing", *orders, "--split", "wave", "-o", "."],
        ["solve", "2.json", "-o", "r.json", "--pick-list", "p.csv", "--plot", "m.svg"],
    ):
        reader, writer = os.pipe()
        os.close(reader)
        command = [sys.executable, "-u", "-m", "pickbound", *arguments]
        subprocess.run(command, stdout=writer, cwd=tmp_path, check=False)
        os.close(writer)
    assert sorted(os.listdir(tmp_path)) == ["1.json", "2.json", "m.svg", "p.csv", "r.json"]


def test_progress_goes_to_stderr(capsys, monkeypatch):
    display = progress._Display()
    display.latest = pickbound.Progress(1.0, 200.0, 150.0)
    waits = iter([lambda: False, display.done.set])
    monkeypatch.setattr(display.done, "wait", lambda _: next(waits)())
    display.show()
    out, err = capsys.readouterr()
    assert not out
    assert "objective 200  bound 150  gap 25.00%" in err


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "pickbound", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT)
    assert "solve" in done.stdout
    assert "numpy" not in done.stderr
