"""For how many instances of a folder a proof of the optimum is found, and what checking it takes.

python benchmarks/proofs.py FOLDER [SECONDS [PATTERN]]
"""

import statistics
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import pickbound
from pickbound.checker.command import shown
from pickbound.instance_sets.gathering import gather
from pickbound.proofs.proving import prove
from pickbound.runtime.clock import Clock


def measured(instance: pickbound.Instance, seconds: float, folder: Path) -> tuple | None:
    """The seconds to find the proof, those to check it, and its bytes."""
    result = pickbound.solve(instance)
    pickbound.write(instance, path := folder / "instance.json")
    claim = {"optimal": result.objective, "infeasible": float("inf")}.get(result.status)
    if claim is None or (text := prove(path, claim, clock := Clock(seconds))) is None:
        return None
    (proof := folder / "proof.json").write_text(text, encoding="utf-8")
    found, began = clock.used, time.perf_counter()
    shown(path, proof)
    return found, time.perf_counter() - began, len(text)


def main(folder: str, seconds: str = "20", pattern: str = "*") -> None:
    rows = defaultdict(list)
    for entry in (each for each in gather(folder) if Path(each.key).match(pattern)):
        with tempfile.TemporaryDirectory() as scratch:
            row = measured(entry.instance, float(seconds), Path(scratch))
        rows[entry.instance.problem].append(row)
        print(entry.key, row or "no proof", flush=True)
    for problem, own in rows.items():
        found, checked, sizes = zip(*(list(filter(None, own)) or [(0, 0, 0)]), strict=True)
        print(
            f"{problem}: {sum(map(bool, own))}/{len(own)};",
            f"median {statistics.median(found):.2f} s, longest {max(found):.1f} s;",
            f"checked in {max(checked):.1f} s, {max(sizes):,} bytes at most",
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
