"""What a study costs beyond its runs, and what a second process gains.

python benchmarks/studies.py
"""

import tempfile
from time import perf_counter

import pickbound


def timed(sources: list[object], method: str, **options: int) -> tuple[float, float]:
    """The wall time of a whole study, report included, and the time within its runs."""
    with tempfile.TemporaryDirectory() as folder:
        began = perf_counter()
        study = pickbound.bench(sources, folder, method, **options)
        return perf_counter() - began, sum(row["seconds"] for row in study.rows)


if __name__ == "__main__":
    tiny = pickbound.sweep("routing", count=100, params={"picks": 5})
    wall, inside = timed(tiny, "nearest", seeds=10)
    print(f"1,000 tiny runs: {wall:.1f} s, an overhead of {wall - inside:.1f} ms a run")
    lists = pickbound.sweep("routing", count=20, params={"picks": 40})
    timed(lists[:1], "pkt-pso", iterations=1)  # compile first
    one, two = (timed(lists, "pkt-pso", seeds=8, jobs=jobs)[0] for jobs in (1, 2))
    print(
        f"160 searches: {one:.1f} s with 1 job, {two:.1f} s with 2; {one / two:.2f} times as fast"
    )
