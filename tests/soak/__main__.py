"""Looks for false bounds. The exit code is 1 if it finds any."""

import argparse
import sys
import traceback

from tests.soak.trials import DRAW, trial


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.soak", description=__doc__)
    parser.add_argument("--instances", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=0, help="of the first instance")
    parser.add_argument("--problem", choices=DRAW)
    options = parser.parse_args()
    faults = 0
    for done, seed in enumerate(range(options.seed, options.seed + options.instances), start=1):
        try:
            fault = trial(seed, options.problem)
        except Exception:
            fault = traceback.format_exc(limit=-3)
        if fault:
            faults += 1
            print(f"seed {seed}: {fault}", flush=True)
        if done % 250 == 0 or done == options.instances:
            print(f"{done} instances, {faults} faults", flush=True)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
