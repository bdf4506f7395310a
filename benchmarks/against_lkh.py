"""Our routing heuristic beside LKH, at the time that one run of LKH takes.

pip install '.[bench]'
python benchmarks/against_lkh.py FILE [SEEDS]
"""

import sys
import time

import elkai
import numpy as np

import pickbound

SCALE = 10  # LKH takes whole numbers


def main(path: str, seeds: str = "3") -> None:
    instance = pickbound.read(path)
    legs = instance.layout.distance_matrix([instance.layout.depot, *instance.stops])
    problem, began = elkai.DistanceMatrix(np.rint(legs * SCALE).astype(int).tolist()), time.time()
    cycle = problem.solve_tsp(runs=1)
    seconds = time.time() - began
    print(f"LKH: {legs[cycle[:-1], cycle[1:]].sum():.1f} in {seconds:.1f} s")
    pickbound.solve(instance, "heuristic", iterations=10)  # compiles
    for seed in range(int(seeds)):
        ours = pickbound.solve(instance, "heuristic", seconds, seed)
        print(f"seed {seed}: {ours.objective:.1f} in {ours.seconds:.1f} s", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
