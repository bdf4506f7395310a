"""Studies that meet crashes, locked files, Ctrl-C, and functions that are hard to send."""

import errno
import importlib
import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest

import pickbound
from pickbound import InputError
from tests.studies import trials
from tests.studies.waiting import until
from tests.support import ROOT

TRIALS = Path(trials.__file__)
LIST = pickbound.generate("routing", picks=6)
STARTS = multiprocessing.get_all_start_methods()

FRAGILE = """
import os, sys
def inner():
    raise KeyError("first cause")
def f(instance, seed):
    if os.path.exists(__file__ + ".broken"):
        if seed == 0:
            try:
                inner()
            except KeyError as error:
                raise RuntimeError("second cause") from error
        os.abort() if seed == 1 else sys.exit(3) if seed == 2 else None
    if seed == 3:
        raise MemoryError
    return {"tour": instance.stops}
"""

PARALLEL = """
import multiprocessing, os, time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
@dataclass
class Stop:
    name: str
def wrap(name):
    return Stop(name)
def context(seed):
    return multiprocessing.get_context(multiprocessing.get_all_start_methods()[seed])
def pool(instance, seed):
    with context(seed).Pool(1) as processes:
        return {"tour": [stop.name for stop in processes.map(wrap, instance.stops)]}
def executor(instance, seed):
    with ProcessPoolExecutor(1, context(seed)) as processes:
        return {"tour": [stop.name for stop in processes.map(wrap, instance.stops)]}
def dies(instance, seed):
    (child := context(seed).Process(target=time.sleep, args=(100,))).start()
    with open(__file__ + ".children", "a") as file:
        print(child.pid, file=file)
    os._exit(7)
"""

SHAPES = """
def turned(instance, by):
    return {"tour": instance.stops[by:] + instance.stops[:by]}
class Turner:
    def __init__(self, by):
        self.by = by
    def __call__(self, instance):
        return turned(instance, self.by)
    def run(self, instance):
        return self(instance)
"""


def written(path, source):
    path.write_text(source)
    return path


def only_line(text):
    (line,) = text.strip().splitlines()  # older versions of Rich end a bar with an empty line
    return line


def statuses(study):
    return [row["status"] for row in study.rows]


def test_a_crash_keeps_its_traceback_and_is_tried_again(cli, tmp_path):
    pickbound.write(LIST, "a.json")
    written(tmp_path / "fragile.py", FRAGILE)
    broken = written(tmp_path / "fragile.py.broken", "")
    command = ("bench", "a.json", "-m", "fragile.py:f", "--out", "s", "--seeds")
    assert "crashes.txt" in cli(*command, 5).out
    chained, fatal, exited, *_ = (row["traceback"] for row in pickbound.read_study("s").rows)
    assert all(part in chained for part in ("in inner", "first cause", "second cause"))
    assert ('fragile.py", line 12' in fatal, "SystemExit: 3" in exited) == (True, True)
    assert all(text in Path("s/crashes.txt").read_text() for text in (chained, fatal, exited))

    broken.unlink()
    cli(*command, 1)
    assert Path("s/results.csv").read_text().count("crashed") == 2  # not asked for, so they stay
    cli(*command, 5)
    assert statuses(pickbound.read_study("s")) == [*["feasible"] * 3, "out_of_memory", "feasible"]
    lines = Path("s/runs.jsonl").read_text().splitlines()
    assert [json.loads(line)["seed"] for line in lines] == [0, 1, 2, 3, 4, 0, 1, 2]
    assert not Path("s/crashes.txt").exists()


def test_a_function_in_a_file_may_start_processes(tmp_path):
    (tmp_path / "v1.0 %2E").mkdir()
    file = written(tmp_path / "v1.0 %2E/parallel.py", PARALLEL)
    methods = [f"{file}:pool", f"{file}:executor"]
    study = pickbound.bench(LIST, tmp_path / "s", methods, seeds=len(STARTS), hard_limit=30)
    assert statuses(study) == ["feasible"] * 2 * len(STARTS)


def test_a_worker_that_dies_is_noticed_and_leaves_no_children(tmp_path):
    def gone(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    file = written(tmp_path / "parallel.py", PARALLEL)
    study = pickbound.bench(LIST, tmp_path / "s", f"{file}:dies", seeds=len(STARTS), hard_limit=30)
    assert {row["message"] for row in study.rows} == {"the process ended with exit code 7"}
    children = (tmp_path / "parallel.py.children").read_text().split()
    until(lambda: all(gone(int(pid)) for pid in children))


def test_any_callable_reaches_dask_and_may_start_processes_there(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    places = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, local_directory=tmp_path, **places
    ) as cluster:
        (folder := tmp_path / "only_here").mkdir()
        monkeypatch.syspath_prepend(written(folder / "shapes.py", SHAPES).parent)
        shapes = importlib.import_module("shapes")
        methods = {
            "partial": partial(shapes.turned, by=1),
            "object": shapes.Turner(2),
            "method": shapes.Turner(3).run,
            "nested": partial(shapes.Turner.run, shapes.Turner(4)),
        }
        remote = partial(pickbound.bench, LIST, scheduler=cluster.scheduler_address)
        tours = [row["solution"]["tour"] for row in remote(tmp_path / "a", methods).rows]
        assert [tour[0] for tour in tours] == list(LIST.stops[1:5])
        pool = f"{written(folder / 'parallel.py', PARALLEL)}:pool"
        assert set(statuses(remote(tmp_path / "b", pool, seeds=len(STARTS)))) == {"feasible"}


@pytest.mark.parametrize(
    "locked", [["results.csv"], ["summary.md", "summary.tex", "routing_picks.pdf", "report.html"]]
)
def test_a_locked_output_costs_one_warning_and_no_run(locked, cli, monkeypatch):
    def replace(source, target, usual=Path.replace):
        if Path(target).name in locked:  # as on Windows, while Excel has it open
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        return usual(source, target)

    sweep = ("--generate", "routing", "--sweep", "picks=3,4,5")
    command = ("bench", *sweep, "-m", f"{TRIALS}:as_listed", "--out", "s", "--quiet")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        code, _, err = cli(*command)
    assert (code, only_line(err).startswith("pickbound: warning: ")) == (0, True)
    assert all(name in err and not Path("s", name).exists() for name in locked)
    saved = Path("s/runs.jsonl").read_text()
    assert cli(*command).err.strip() == ""
    assert all(Path("s", name).exists() for name in locked)
    assert (Path("s/runs.jsonl").read_text(), saved.count("\n")) == (saved, 3)


def test_ctrl_c_says_what_a_study_has_saved(tmp_path):
    pickbound.write(LIST, tmp_path / "a.json")
    (tmp_path / "closed").touch()
    command = ["bench", "a.json", "-m", f"{TRIALS}:gated", "--seeds", "5", "--out", "s", "-q"]
    with subprocess.Popen(
        [sys.executable, "-m", "pickbound", *command],
        cwd=tmp_path,
        env={**os.environ, "TRIAL_FOLDER": str(tmp_path), "PYTHONPATH": str(ROOT)},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),  # a shell may ignore it
    ) as study:
        runs = tmp_path / "s/runs.jsonl"
        until(lambda: runs.exists() and runs.read_text().count("\n") == 2)
        study.send_signal(signal.SIGINT)
        err = study.communicate()[1]
    line = "pickbound: interrupted; 2 of 5 runs are saved in s, and the same command resumes"
    assert (study.returncode, only_line(err)) == (130, line)
    assert (tmp_path / "s/results.csv").read_text().count("feasible") == 2


@pytest.mark.parametrize(
    ("command", "function", "rest"),
    [
        ("bench a.json -o s", "bench", "runs are saved, and the same command resumes"),
        ("certify a.json -o c", "certify", "certificates are saved, and the same command resumes"),
        ("library routing --rebuild c", "certify", "are saved, and the same command resumes"),
        ("library", "library", "the command did not finish"),
        ("verify c", "verify", "the command did not finish"),
    ],
)
def test_ctrl_c_ends_any_command_with_one_line(command, function, rest, cli, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(pickbound, function, interrupt)
    code, _, err = cli(*command.split())
    assert (code, only_line(err).endswith(rest)) == (130, True)


def test_a_study_of_an_earlier_version_opens_but_is_not_resumed(tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "tests/stored/format_1/study", tmp_path / "s")
    before = pickbound.read_study(folder)
    monkeypatch.setattr("pickbound.studies.bench.VERSION", "9.9")
    settings = {key: value for key, value in before._plan["settings"].items() if key != "pickbound"}
    with pytest.raises(InputError, match=r"has runs with pickbound 0\.1\.0, not 9\.9"):
        pickbound.bench(LIST, folder, "nearest", **settings)
    assert pickbound.read_study(folder).rows == before.rows
