"""Picker robots: what auto proves, and how far our search alone is above that bound.

python benchmarks/robots.py FOLDER
"""

import resource
import sys
from pathlib import Path

import pickbound

SECONDS = 2


def main(folder: str) -> None:
    paths = sorted(Path(folder).glob("*.json"))
    pickbound.solve(pickbound.read(paths[0]), time_limit=SECONDS)  # compiles
    for path in paths:
        best = pickbound.solve(instance := pickbound.read(path))
        excess = pickbound.solve(instance, "heuristic", SECONDS).objective / best.bound - 1
        cells = [path.stem, f"{best.objective:.3f}", f"{best.gap:.2%}", f"{best.seconds:.1f} s"]
        print(f"| {' | '.join(cells)} | {excess:.1%} |", flush=True)
    print(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
