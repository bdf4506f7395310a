"""Start-up times, a large pick list, and how well time limits hold.

python benchmarks/limits.py
"""

import logging.handlers
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import pickbound
from pickbound.problems import PROBLEMS

EXAMPLE = str(Path(__file__).parents[1] / "examples" / "routing.json")


def command_seconds(*arguments: str, **environment: str) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-m", "pickbound", *arguments]
    subprocess.run(command, check=True, capture_output=True, env={**os.environ, **environment})
    return time.perf_counter() - began


def start_up() -> None:
    print(f"--help: {statistics.median(command_seconds('--help') for _ in range(5)):.2f} s")
    with tempfile.TemporaryDirectory() as cache:
        first, *later = (command_seconds("solve", EXAMPLE, NUMBA_CACHE_DIR=cache) for _ in range(6))
    print(f"the example: {first:.1f} s the first time, then {statistics.median(later):.2f} s")


def large_list() -> None:
    pickbound.solve(pickbound.read(EXAMPLE))
    closed = pickbound.generate("routing", picks=500, aisles=30, blocks=3)
    floor = closed.layout
    with_end = pickbound.AislesLayout(
        floor.aisles, floor.cross_aisles, floor.locations, floor.depot, closed.stops[0]
    )
    for label, layout in (("", floor), (", with an end", with_end)):
        result = pickbound.solve(pickbound.RoutingInstance(layout, closed.picks))
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        print(f"500 picks{label}: {result.status} in {result.seconds:.3f} s, {megabytes} MB")


def large_instances() -> list[pickbound.Instance]:
    points = np.random.default_rng(0).random((2000, 2))
    plane = pickbound.MatrixLayout(range(2000), np.hypot(*(points[:, None] - points).T), 0)
    return [
        pickbound.generate("routing", picks=1000, aisles=30, blocks=9),
        pickbound.RoutingInstance(plane, range(2000)),
        pickbound.generate("ftsp", products=200, copies=20),
        pickbound.generate("batching", orders=500),
        pickbound.generate("batching", orders=2000),
        pickbound.generate("batching", orders=2000, picks=8),
        pickbound.generate("deadlines", orders=300, pickers=5, capacity=12),
        pickbound.generate("deadlines", orders=2000, pickers=20, capacity=20, aisles=20),
        pickbound.generate("mprrp", shelves=50, layers=5, cells=50, products=300),
        pickbound.generate("mtsr", size="III-9"),
    ]


def solve_compiled(instance: pickbound.Instance, method: str, limit: float) -> pickbound.Result:
    """A run during which nothing had to be compiled."""
    log, notices = logging.getLogger("pickbound"), logging.handlers.BufferingHandler(10)
    log.setLevel(logging.INFO)
    log.addHandler(notices)
    result = pickbound.solve(instance, method, limit)
    log.removeHandler(notices)
    return solve_compiled(instance, method, limit) if notices.buffer else result


def time_limits() -> None:
    for instance in large_instances():
        overruns = {}
        for method in PROBLEMS[instance.problem].methods:
            for limit in (0.5, 3):
                try:
                    result = solve_compiled(instance, method.name, limit)
                except pickbound.InputError:
                    continue
                overruns[method.name, limit] = result.seconds - limit
        (name, limit), most = max(overruns.items(), key=lambda item: item[1])
        print(f"{instance!r}: the largest overrun is {most:.2f} s, by {name} at {limit} s")


if __name__ == "__main__":
    start_up()
    large_list()
    time_limits()
