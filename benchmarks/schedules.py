"""A method on the MTSR paper's classes, beside the paper's own means.

    python benchmarks/schedules.py DATA/mtsr/medium [--method auto] [--time-limit 10]

The folder above the instances holds class_means.csv, with the paper's tables.
"""

import argparse
import csv
import resource
from pathlib import Path
from statistics import mean, median

import pickbound


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--match", default="*", help="only the files that match this pattern")
    options = parser.parse_args()
    with open(options.folder.parent / "class_means.csv", encoding="utf-8") as file:
        paper = {row["class"]: row for row in csv.DictReader(file)}
    column = {"rule-based": "rule_based", "greedy": "greedy"}.get(options.method, "halns")
    pickbound.solve(pickbound.generate("mtsr", 4), options.method, 2)  # compile and load first
    results = []
    print("| Class | Mean | The paper's | Proven | Mean gap | Median | Longest |")
    for name, row in paper.items():
        paths = sorted(p for p in options.folder.glob(f"{name}_*.json") if p.match(options.match))
        own = [
            pickbound.solve(pickbound.read(p), options.method, options.time_limit) for p in paths
        ]
        if own:
            print(table_row(name, own, float(row[column])), flush=True)
        results += [(result, float(row[column])) for result in own]
    print(table_row("All", [result for result, _ in results], mean(value for _, value in results)))
    print(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")


def table_row(name: str, results: list[pickbound.Result], papers: float) -> str:
    gaps = [result.gap for result in results if result.gap is not None]
    seconds = [result.seconds for result in results]
    cells = (
        name,
        f"{mean(result.objective or float('nan') for result in results):.1f}",
        f"{papers:.1f}",
        f"{sum(result.status == 'optimal' for result in results)}/{len(results)}",
        f"{mean(gaps):.2%}" if gaps else "",
        f"{median(seconds):.2f} s",
        f"{max(seconds):.1f} s",
    )
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    main()
