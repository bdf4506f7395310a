"""Time and memory of importing, reading and drawing, at a usual size and at 10 and 100 times it.

python benchmarks/tables.py
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

FLOOR = "aisles=40,positions=50,blocks=2"
MEASURED = """
import resource, time, pickbound
pickbound.from_tables, pickbound.read, {load}
began = time.perf_counter()
{work}
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
print(f"{{time.perf_counter() - began:.2f}} s, {{megabytes}} MB", end="")
"""


def measured(work: str, folder: str, load: str = "None") -> str:
    command = [sys.executable, "-c", MEASURED.format(work=work, load=load)]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def main() -> None:
    print("| Lines | Import | Read | Draw |")
    for lines in (3_000, 30_000, 300_000):
        cells = np.random.default_rng(0).integers(1, [41, 101, 5], (lines, 3)).tolist()
        rows = (f"{k // 3:07};A{a:02}-{p:03};0,{size}\n" for k, (a, p, size) in enumerate(cells))
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "a.csv").write_text("order;location;size\n" + "".join(rows))
            imported = f"pickbound.from_tables('batching', {FLOOR!r}, 'a.csv', capacity=9)"
            drawn = (
                f"i := pickbound.generate('routing', picks={lines // 100}, aisles=100, blocks=3)"
            )
            figures = (
                measured(f"pickbound.write({imported}, 'a.json')", folder, "pickbound.write"),
                measured("pickbound.read('a.json')", folder),
                measured(
                    "pickbound.plot(i, r, 'a.png')",
                    folder,
                    f"pickbound.plot, ({drawn}), (r := pickbound.solve(i))",
                ),
            )
        print(f"| {lines:,} | {' | '.join(figures)} |", flush=True)


if __name__ == "__main__":
    main()
