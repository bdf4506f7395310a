"""A study's folder: ``study.json`` says what is run, and ``runs.jsonl`` has a line a run."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock

from pickbound.instance_sets.certificate import digest
from pickbound.instances import fields
from pickbound.instances.errors import InputError, in_file, inside, shown
from pickbound.instances.formats.files import read_text, write_text
from pickbound.instances.formats.json_text import format_json, parse_json
from pickbound.instances.formats.native import check_format

FORMAT = 1
"""The version of the study folder's format."""

NO_SOLUTION = digest(None)
CRASHES, SEEDS = "crashes.txt", "seeds.csv"

Record = dict[str, Any]

_PARTS = ("settings", "methods", "instances")
_INSTANCE = ("name", "problem", "class", "sha256", "lower", "upper", "swept", "solutions")
_OF_A_RUN = ("objective", "bound", "seconds", "message", "solution", "trace", "traceback", "curve")
_OUTPUTS = ("runs.jsonl", "results.csv", "report.html", "summary.md", "summary.tex", CRASHES, SEEDS)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    lock = filelock.FileLock(folder / ".lock", blocking=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError("another study is running in this folder", file=str(folder)) from None
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=str(folder)) from None
    try:
        yield
    finally:
        lock.release()


def read_plan(folder: Path) -> Record:
    with in_file(folder / "study.json"):
        plan = parse_json(read_text(folder / "study.json"))
        check_format(fields.mapping(plan, ""), FORMAT)
        fields.record(plan, "", ["format", "versions", *_PARTS])
        for part in _PARTS:
            fields.mapping(plan[part], part)
        for key, instance in plan["instances"].items():
            fields.record(instance, f"instances[{shown(key)}]", _INSTANCE)
    return plan


def join_plan(folder: Path, plan: Record) -> Record:
    """Add to the folder's plan. More methods or instances are welcome; changed ones are not."""
    plan = {"format": FORMAT, **json.loads(json.dumps(plan))}
    if (folder / "study.json").exists():
        old = read_plan(folder)
        if cause := next(_conflicts(old, plan), None):
            raise InputError(f"{cause}; choose another folder", file=str(folder))
        for key, instance in plan["instances"].items():
            before = old["instances"].get(key, instance)
            instance["solutions"] = before["solutions"] | instance["solutions"]
        plan |= {part: old[part] | plan[part] for part in _PARTS}
    elif taken := [name for name in _OUTPUTS if (folder / name).exists()]:
        raise InputError(
            f"holds a {taken[0]} but no study; choose another folder", file=str(folder)
        )
    write_text(folder / "study.json", format_json(plan))
    return plan


def _conflicts(old: Record, new: Record) -> Iterator[str]:
    for name, value in new["settings"].items():
        if (before := old["settings"].get(name)) != value:
            yield f"has runs with {name.replace('_', ' ')} {before}, not {value}"
    for label, method in new["methods"].items():
        if old["methods"].get(label, method) != method:
            yield f"has runs of {shown(label)} with other parameters or other code"
    for key, instance in new["instances"].items():
        before = old["instances"].get(key, instance)
        if before["sha256"] != instance["sha256"]:
            yield f"has runs on another instance called {shown(key)}"
        for label, given in instance["solutions"].items():
            if before["solutions"].get(label, given) not in (given, NO_SOLUTION):
                yield f"has a run with another solution of {shown(key)} from {shown(label)}"


def read_runs(folder: Path, plan: Record, repair: bool = False) -> list[Record]:
    """A last line without its end was cut off by a crash. `repair` removes it from the file.

    A run has a second line, which counts, if it crashed or its solution file came later.
    """
    path, whole = folder / "runs.jsonl", 0
    runs: dict[tuple[str, str, int], Record] = {}
    if not path.exists():
        return []
    with in_file(path), path.open("rb") as file:
        for number, line in enumerate(file, start=1):
            if not line.endswith(b"\n"):
                break
            whole += len(line)
            if line.strip():
                with inside(f"line {number}"):
                    run = _run(line, plan)
                runs[run["file"], run["method"], run["seed"]] = run
    if repair:
        os.truncate(path, whole)
    return list(runs.values())


def _run(line: bytes, plan: Record) -> Record:
    run = parse_json(line.decode(errors="replace"))
    fields.record(run, "", ["file", "method", "seed", "status"], _OF_A_RUN)
    if str(run["file"]) not in plan["instances"] or str(run["method"]) not in plan["methods"]:
        raise InputError("is not a run of this study")
    fields.numbers_or_null(run, ("objective", "bound", "seconds"))
    return dict.fromkeys(_OF_A_RUN) | run


def append_run(folder: Path, run: Record) -> Record:
    """Returns the run as `read_runs` will."""
    path = folder / "runs.jsonl"
    try:
        with path.open("ab") as file:
            file.write(json.dumps(run).encode() + b"\n")
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=str(path)) from None
    return dict.fromkeys(_OF_A_RUN) | run
