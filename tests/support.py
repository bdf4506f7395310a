"""Helpers that several test modules use."""

import csv
import os
from pathlib import Path

import pytest

import pickbound
from pickbound.instances.parameters import settle
from pickbound.problems import find_method
from pickbound.runtime.clock import Clock, OutOfTime
from pickbound.runtime.run import Run

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("PICKBOUND_DATA", ROOT.parent / "shared" / "data"))


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-12)


def reference_rows(folder, pattern="*", every=1):
    """Test cases (path, row) for a folder of benchmark data, or one skipped case without it."""
    table = DATA / folder / "reference.csv"
    if not table.exists():
        return [pytest.param(None, None, marks=pytest.mark.skip(reason="no benchmark data"))]
    with table.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if Path(row["file"]).match(pattern)]
    return [pytest.param(DATA / folder / r["file"], r, id=r["file"]) for r in rows[::every]]


def assert_proves_reference(path, row, method="auto", **options):
    result = pickbound.solve(pickbound.read(path), method, None, **options)
    if row["lower"] == "infeasible":
        assert result.status == "infeasible"
        assert result.reason
    else:
        assert result.status == "optimal"
        assert float(row["lower"]) - 1e-6 <= result.objective <= float(row["upper"]) + 1e-6


def assert_proves(instance, optimum, method="auto", **options):
    result = pickbound.solve(instance, method, None, **options)
    assert (result.status, result.objective, result.bound) == ("optimal", *[close(optimum)] * 2)
    assert pickbound.check(instance, result).objective == result.objective
    return result


def assert_reads_or_refuses(read, path, content):
    """An instance, or one line that names the file. Any other exception fails the test."""
    path.write_bytes(content)
    try:
        outcome = read(path)
    except pickbound.InputError as error:
        outcome = (error.file, str(error).count("\n"))
    assert isinstance(outcome, pickbound.Instance) or outcome == (str(path), 0)


class CountingClock(Clock):
    """Runs out after it has been looked at a given number of times, so time-outs are repeatable."""

    def __init__(self, looks):
        super().__init__(None)
        self.looks = looks

    @property
    def remaining(self):
        self.looks -= 1
        return 1e9 if self.looks >= 0 else 0.0


def stopped_early(instance, method, looks, iterations=None, **params):
    """The run of a method whose time ends at its `looks`-th look at the clock."""
    chosen = find_method(instance.problem, method)
    run = Run(instance, CountingClock(looks), iterations=iterations)
    with run.clock.running():
        try:
            chosen.load()(instance, run, **settle(chosen.parameters, params, method))
        except OutOfTime:
            return run
    return run
