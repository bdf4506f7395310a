import csv
import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import pickbound
from pickbound import InputError
from pickbound.instance_sets.gathering import gather
from pickbound.studies.fingerprint import fingerprint
from pickbound.studies.summaries import holm, significance
from tests.studies import trials
from tests.studies.waiting import until
from tests.support import ROOT, close

TRIALS = Path(trials.__file__)
LISTS = [pickbound.generate("routing", seed, picks=6) for seed in range(3)]


def table(folder):
    with open(Path(folder) / "results.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def gate(tmp_path, monkeypatch):
    """Gives the (seed, worker, worker's parent) of each call of `trials.gated` so far."""
    monkeypatch.setenv("TRIAL_FOLDER", str(tmp_path))
    (tmp_path / "closed").touch()
    (tmp_path / "calls").touch()
    lines = (tmp_path / "calls").read_text
    return lambda: [tuple(map(int, line.split())) for line in lines().splitlines()]


def test_gaps_outputs_and_names_that_stay_text(cli, tmp_path):
    (tmp_path / "set").mkdir()
    (tmp_path / "theirs").mkdir()
    for k, name in enumerate(["<script>", "=1+1", r"$\frac{$ & 100%"]):
        instance = pickbound.RoutingInstance(LISTS[k].layout, LISTS[k].picks, name)
        pickbound.write(instance, f"set/{k}.json")
    (tmp_path / "theirs/0.json").write_text(json.dumps({"tour": LISTS[0].stops[::-1]}))
    (tmp_path / "set/reference.csv").write_text(
        f"file;lower;class\n1.json;1,5;{name}\n2.json;;<script>"
    )
    methods = f"auto,mine={TRIALS}:as_listed,dp[initial={TRIALS}:as_listed],dp"
    command = ("bench", "set", "--methods", methods, "--solutions", "theirs", "--out", "s")
    assert cli(*command).code == 0

    rows, best = table("s"), pickbound.solve(LISTS[0]).objective
    listed = pickbound.check(LISTS[0], {"tour": LISTS[0].stops}).objective
    gaps = {row["method"]: float(row["gap"]) for row in rows[:5]}
    assert (gaps["auto"], gaps["mine"], gaps["theirs"]) == (0, *[close(1 - best / listed)] * 2)
    assert [row["instance"] for row in rows[::5]] == ["<script>", "'=1+1", name]
    assert [row["status"] for row in rows[4::5]] == ["feasible", "unknown", "unknown"]
    page, latex = ((tmp_path / "s" / file).read_text() for file in ("report.html", "summary.tex"))
    assert ("<script" in page, "&lt;script&gt;" in page, "://" in page) == (False, True, False)
    assert all(part in page for part in ("Friedman", "Holm", "Warm against cold", "profiles"))
    assert r"\textless{}script\textgreater{}" in latex
    assert r"\$\textbackslash{}frac\{\$ \& 100\%" in latex
    assert "<script" not in (tmp_path / "s/summary.md").read_text()

    saved = (tmp_path / "s/runs.jsonl").read_bytes()
    (tmp_path / "set/reference.csv").write_text(f"file,lower\n0.json,{best + 1}\n")
    code, _, err = cli(*command)
    assert (code, "contradiction: set/0.json: reference.csv gives the bound" in err) == (1, True)
    assert table("s")[0]["gap"] == ""
    assert "has runs with time limit 60.0, not 5.0" in cli(*command, "--time-limit", 5).err
    assert "other code" in cli("bench", "set", "-m", "mine=nearest", "--out", "s").err
    (tmp_path / "theirs/0.json").write_text('{"tour": []}')
    assert "another solution" in cli(*command).err
    pickbound.write(LISTS[0], "set/2.json")
    assert "another instance" in cli("bench", "set", "--out", "s").err
    assert (tmp_path / "s/runs.jsonl").read_bytes() == saved


def test_files_and_folders_of_one_name_are_kept_apart(tmp_path):
    for k, order in enumerate(["list(i.stops)", "sorted(i.stops)"]):
        (tmp_path / f"{k}/set").mkdir(parents=True)
        (tmp_path / f"{k}/random.py").write_text(f"def f(i):\n    return dict(tour={order})")
        pickbound.write(LISTS[k], tmp_path / f"{k}/set/a.json")
    methods = [f"{tmp_path}/{k}/random.py:f" for k in (0, 1)]
    pickbound.bench(tmp_path / "0/set", tmp_path / "s", methods)
    rows = pickbound.bench([tmp_path / f"{k}/set" for k in (0, 1)], tmp_path / "s", methods).rows
    expected = [order(each.stops) for each in LISTS[:2] for order in (list, sorted)]
    assert [row["solution"]["tour"] for row in rows] == expected


SCRIPTS = {
    "constant": "N = {}\ndef f(i): return N",
    "dict": "P = dict(a=[{}], b=set('xyz'))\ndef f(i): return [P for _ in i]",
    "body": "def g(i): return {}\ndef f(i): return g(i)",
    "cached": "import functools\n@functools.cache\ndef g(): return {}\ndef f(i): return g()",
    "closure": "def make(n): return lambda i: n\nf = make({})",
    "default": "def f(i, n={}): return f(n)",
    "method": "class H:\n def run(self, i): return self.n\nh = H()\nh.n = {}\nf = h.run",
    "object": "class H:\n def __call__(self, i): return {}\nf = H()",
    "partial": "import functools\nf = functools.partial(max, key=lambda i: {})",
    "array": "import numpy\nA = numpy.zeros(9999)\nA[5000] = {}\ndef f(i): return A",
}


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_a_main_scripts_function_is_the_same_until_what_it_uses_changes(script):
    scopes = [{"__name__": "__main__"} for _ in range(3)]
    for value, scope in zip((1, 1, 2), scopes, strict=True):
        exec(script.format(value), scope)
    first, again, changed = (fingerprint(scope["f"]) for scope in scopes)
    assert first == again != changed


def test_a_renamed_folder_resumes_and_a_late_solution_is_judged(tmp_path):
    (folder := tmp_path / "old").mkdir()
    for name, instance in zip(("licensed", "b\udcfc"), LISTS, strict=False):
        pickbound.write(instance, folder / f"{name}.json")
    (folder / "licensed.solution.json").write_text(json.dumps({"tour": LISTS[0].stops}))
    rows = pickbound.bench(folder, tmp_path / "s", [], solutions={"mine": folder}).rows
    assert [row["status"] for row in rows] == ["unknown", "feasible"]
    folder = folder.rename(tmp_path / "new")
    (folder / "b\udcfc.solution.json").write_text(json.dumps({"tour": LISTS[1].stops}))
    study = pickbound.bench(folder, tmp_path / "s", [], solutions={"mine": folder})
    assert [row["status"] for row in study.rows] == ["feasible"] * 2
    assert pickbound.read_study(tmp_path / "s").rows == study.rows


def test_one_solution_file_never_serves_two_instances(tmp_path):
    for name, instance in zip("ab", LISTS, strict=False):
        for folder in (tmp_path / name, tmp_path / "mine" / name):
            folder.mkdir(parents=True)
        pickbound.write(instance, tmp_path / name / "i.json")
        (tmp_path / "mine" / name / "i.json").write_text(json.dumps({"tour": instance.stops}))
    sets = [tmp_path / "a", tmp_path / "b"]
    with pytest.raises(InputError, match=r"could be for a/i\.json or b/i\.json"):
        pickbound.bench(sets, tmp_path / "s", [], solutions=tmp_path / "mine/a")
    rows = pickbound.bench(sets, tmp_path / "s", [], solutions=tmp_path / "mine").rows
    assert [row["solution"]["tour"] for row in rows] == [list(each.stops) for each in LISTS[:2]]


@pytest.mark.parametrize(
    ("table", "lower"),
    [
        ("file,lower\nx.json,300\nx.json,100", 300),
        ("file,LB\n./x.json,7", 7),
        ("file,lower,upper\nx,,infeasible", float("inf")),
    ],
)
def test_no_reference_value_is_dropped(table, lower, tmp_path):
    pickbound.write(LISTS[0], tmp_path / "x.json")
    (tmp_path / "reference.csv").write_text(table)
    assert [entry.lower for entry in gather(tmp_path)] == [lower]


def test_a_run_is_charged_neither_for_imports_nor_for_an_earlier_runs_memory(tmp_path):
    (tmp_path / "heavy.py").write_text(
        "import time\ntime.sleep(2.5)\nkept = []\n"
        "def f(i):\n    kept.append(b'x' * 300_000_000)\n    time.sleep(0.1)\n"
        "    return {'tour': i.stops}"
    )
    limits = {"hard_limit": 2.4, "memory_limit": 600}
    study = pickbound.bench(LISTS[:2], tmp_path / "s", f"{tmp_path}/heavy.py:f", **limits)
    assert [row["status"] for row in study.rows] == ["feasible"] * 2


def test_a_script_that_exits_on_import_is_refused(tmp_path):
    (tmp_path / "script.py").write_text("raise SystemExit")
    with pytest.raises(InputError, match="cannot be loaded: SystemExit"):
        pickbound.bench(LISTS, tmp_path / "s", f"{tmp_path}/script.py:f")


def test_each_way_to_fail_becomes_a_row(tmp_path):
    limits = {"hard_limit": 3, "memory_limit": 500}
    study = pickbound.bench(LISTS[0], tmp_path, trials.by_seed, seeds=6, **limits)
    statuses = ["crashed", "crashed", "timeout", "out_of_memory", "invalid", "feasible"]
    assert [row["status"] for row in study.rows] == statuses
    assert "ZeroDivisionError: oops (trials.py" in study.rows[0]["message"]


def test_a_killed_study_resumes_with_one_row_a_run(gate, cli, tmp_path):
    pickbound.write(LISTS[0], "a.json")
    command = ["bench", "a.json", "-m", f"{TRIALS}:gated", "--seeds", "5", "--out", "s"]
    with subprocess.Popen([sys.executable, "-m", "pickbound", *command]) as study:
        until(lambda: len(gate()) == 3 and len(pickbound.read_study("s").rows) == 2)
        assert "another study is running" in cli(*command).err
        study.send_signal(signal.SIGKILL)
    assert table("s")[0]["seed"] == "0"
    worker = gate()[-1][1]
    until(lambda: not psutil.pid_exists(worker) or psutil.Process(worker).status() == "zombie")
    with open("s/runs.jsonl", "a") as file:
        file.write('{"file": "half a li')
    os.remove("closed")
    assert cli(*command).code == 0
    assert [row["seed"] for row in table("s")] == list("01234")
    assert [seed for seed, *_ in gate()] == [0, 1, 2, 2, 3, 4]


def test_dask_survives_a_lost_worker_and_agrees_with_local_runs(gate, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    places = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, local_directory=tmp_path, **places
    ) as cluster:
        shutil.copy(TRIALS, tmp_path / "only_here.py")  # which no worker can import
        methods, options = (
            ["pso1", f"{tmp_path}/only_here.py:gated"],
            {"seeds": 4, "iterations": 1},
        )
        instance, address = pickbound.generate("routing", picks=25), cluster.scheduler_address

        def lose_a_worker():
            try:
                os.kill(
                    until(lambda: [call for call in gate() if call[0] >= 2])[0][2], signal.SIGKILL
                )
            finally:
                os.remove(tmp_path / "closed")

        with ThreadPoolExecutor(1) as thread:
            lost = thread.submit(lose_a_worker)
            remote = pickbound.bench(
                instance, tmp_path / "d", methods, scheduler=address, **options
            )
            lost.result()
    local = pickbound.bench(instance, tmp_path / "l", methods, jobs=2, **options)
    assert len((tmp_path / "d/runs.jsonl").read_text().splitlines()) == 8
    objectives = [[row["objective"] for row in study.rows] for study in (remote, local)]
    assert objectives[0] == objectives[1]
    assert len(set(objectives[0])) > 4


def test_a_sweep_gives_its_plot(cli, tmp_path):
    sweep = ("--generate", "routing", "--sweep", "picks=3", "--count", 2, "-p", "layout=L1")
    assert cli("bench", *sweep, "--sweep", "picks=9", "-m", "dp", "--out", "s").code == 0
    assert [row["class"] for row in table("s")] == ["picks=3"] * 2 + ["picks=9"] * 2
    assert (tmp_path / "s/routing_picks.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "heuristik"}, "did you mean 'heuristic'"),
        ({"methods": "mip[warm=no]"}, "unknown parameter 'warm'"),
        ({"methods": "auto,auto"}, "given twice"),
        ({"methods": "nowhere:f"}, "No module named 'nowhere'"),
        ({"solutions": "nowhere"}, "neither a folder"),
        ({"seeds": 0}, "at least 1"),
    ],
)
def test_bad_arguments_leave_nothing_behind(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        pickbound.bench(LISTS, tmp_path / "s", **options)
    assert not (tmp_path / "s").exists()


def test_the_statistics():
    assert holm([0.01, 0.04, 0.03, 0.005]) == close([0.03, 0.06, 0.06, 0.02])
    rows = [
        {"file": k, "method": m, "status": "feasible", "objective": 100 + rank * (k + 1)}
        for k in range(6)
        for rank, m in enumerate("abc")
    ]
    tests = significance(rows, "objective")
    assert tests.rows[0] == (
        "a",
        "b",
        "6",
        "0",
        "0",
        "0.0312",
        "0.0938",
    )  # 2 / 2⁶, and three times it
    assert "p = 0.00248; mean ranks: a 1.00, b 2.00, c 3.00" in tests.note  # χ² = 12, so e⁻⁶


def test_giving_up_quickly_does_not_win_on_time():
    runs = (("a", "unknown", 0.1), ("b", "optimal", 5))
    rows = [{"file": k, "method": m, "status": s, "seconds": t} for k in (0, 1) for m, s, t in runs]
    assert significance(rows, "seconds").rows[0][:5] == ("a", "b", "0", "0", "2")


def test_a_study_stored_by_an_earlier_release_opens_whole():
    study = pickbound.read_study(ROOT / "tests/stored/format_1/study")
    stored = table(study.folder)
    assert [
        {key: "" if r[key] is None else str(r[key]) for key in stored[0]} for r in study.rows
    ] == stored


def test_a_method_as_the_start_and_the_study_as_a_data_frame(tmp_path):
    study = pickbound.bench("library:routing-a-1", tmp_path, "nearest,mip[initial=nearest]")
    frame = study.to_dataframe()
    assert list(frame.columns) == list(table(tmp_path)[0])
    assert dict(zip(frame.method, frame.status, strict=True)) == {
        "nearest": "feasible",
        "mip[initial=nearest]": "optimal",
    }
    assert frame.gap.dtype == float


def test_a_grid_with_limits_of_its_own_gives_figures_over_seeds_and_curves(tmp_path):
    methods = "g=aco[beta=1|5,iterations=7],nearest[seeds=1],pso1"
    study = pickbound.bench("library:routing-a-1", tmp_path, methods, seeds=3, iterations=2)
    runs = study.to_dataframe().groupby("method").objective
    assert runs.size().to_dict() == {
        "g[beta=1]": 3,
        "g[beta=5]": 3,
        "nearest[seeds=1]": 1,
        "pso1": 3,
    }
    for row in (row for row in study.rows if "nearest" not in row["method"]):
        assert row["curve"][-1] == [2 if row["method"] == "pso1" else 7, row["objective"]]
    with (tmp_path / "seeds.csv").open(encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    figures = [runs.min().iloc[0], runs.std().iloc[0]]
    assert [float(first["best"]), float(first["std"])] == pytest.approx(figures)
    assert "Objective over the iterations" in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(pickbound.InputError, match="parameter iterations"):
        pickbound.bench("library:routing-a-1", tmp_path, "aco[iterations=1|x]", iterations=2)
