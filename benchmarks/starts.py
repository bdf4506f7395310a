"""What a warm start is worth to `mip`: cold, from the paper's method and from ours; and OR-Tools.

python benchmarks/starts.py DATA [SECONDS]
"""

import sys
from pathlib import Path

import pickbound

CASES = (
    ("scattered_two_blocks/varying_F5_m25_*_a30_*", "gro", {}),
    ("provider/*.json", "randomised-savings", {}),
    ("mprrp/u0[24]0_[12]0_5*.json", "pso", {}),
    ("mtsr/small/I-6_1.json", "h-alns", {}),
    ("mtsr/medium/II-1_0.json", "h-alns", {}),
)
"""Files, of which the first two count; the paper's method; and parameters of `mip`."""


def cell(result: pickbound.Result) -> str:
    if result.status == "optimal":
        return f"{result.seconds:.1f} s"
    return "no solution" if result.gap is None else f"{result.gap:.2%}"


def row(instance: pickbound.Instance, papers: str, params: dict[str, str], limit: float) -> str:
    for method in ("mip", papers, "ortools"):  # compile and load first
        pickbound.solve(instance, method, 0.5, iterations=2)
    starts = ({"warm_start": False}, {"initial": papers}, {})
    results = [pickbound.solve(instance, "mip", limit, params=params | each) for each in starts]
    baseline, bound = pickbound.solve(instance, "ortools", limit), max(r.bound for r in results)
    gap = f"{1 - bound / baseline.objective:.2%}" if baseline.objective else "no solution"
    models = ", ".join(dict.fromkeys(r.model or "none" for r in results))
    return " | ".join([models, *map(cell, results), gap])


def main(data: str, seconds: str = "30") -> None:
    print("| Instance | Bound's model | Cold | From the paper's | From ours | OR-Tools |")
    for pattern, papers, params in CASES:
        for path in sorted(Path(data).glob(pattern))[:2]:
            cells = row(pickbound.read(path), papers, params, float(seconds))
            print(f"| `{path.stem}` | {cells} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
