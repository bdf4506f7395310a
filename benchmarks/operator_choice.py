"""The learned operator choice against adaptive weights and a uniform choice.

    python benchmarks/operator_choice.py [DATA/mtsr/medium] [--iterations 1000] [--seconds 0.2]
        [--rival POLICY.npz ...]

Without a folder it runs on generated instances of class IV, and measures the time for inference.
"""

import argparse
from pathlib import Path
from time import perf_counter

import numpy as np
from scipy.stats import wilcoxon

import pickbound
from pickbound.heuristics.mtsr.alns import search_with
from pickbound.heuristics.mtsr.policy import SHIPPED, read_policy
from pickbound.problems import find_method
from pickbound.runtime.run import Run


def compare(
    instances: list[pickbound.Instance], seeds: int, policy: str, others: list[str], **limit: object
) -> None:
    """The pairs of the test are instances, each with its mean over the seeds."""
    rivals = {
        "h-alns": ("h-alns", {"policy": policy}),
        "adaptive": ("alns", {}),
        "uniform": ("alns", {"choice": "uniform"}),
        **{path: ("h-alns", {"policy": path}) for path in others},
    }
    if limit["time_limit"]:
        rivals["heuristic"] = ("heuristic", {})
    makespans = np.array(
        [
            [
                [
                    pickbound.solve(i, m, seed=s, params=p, **limit).objective
                    for m, p in rivals.values()
                ]
                for s in range(seeds)
            ]
            for i in instances
        ]
    ).mean(axis=1)
    print(f"{limit}: h-alns {makespans[:, 0].mean():.1f}")
    for name, theirs in zip(list(rivals)[1:], makespans.T[1:], strict=True):
        ahead = theirs - makespans[:, 0]
        score = f"h-alns ahead on {(ahead > 0).sum()}, behind on {(ahead < 0).sum()}"
        p = wilcoxon(ahead).pvalue if ahead.any() else 1.0
        print(f"  {name} {theirs.mean():.1f}; {score}; Wilcoxon p = {p:.2g}", flush=True)


def inference_share(policy: str) -> float:
    network, spent = read_policy(policy or SHIPPED), 0.0

    def timed(search: object) -> int:
        nonlocal spent
        began = perf_counter()
        action = network(search)
        spent += perf_counter() - began
        return action

    instance = pickbound.generate("mtsr", size="IV-4")
    settings = {
        p.name: p.default for p in find_method("mtsr", "h-alns").parameters if p.name != "policy"
    }
    search_with(timed, instance, run := Run(instance), **settings)
    return spent / run.clock.elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--iterations", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=0.2)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--policy", default="")
    parser.add_argument("--rival", action="append", default=[], help="a further policy")
    options = parser.parse_args()
    for method in ("h-alns", "heuristic"):  # compile and load first
        pickbound.solve(pickbound.generate("mtsr"), method, iterations=10)
    if options.folder is None:
        print(f"inference at 60 totes: {inference_share(options.policy):.1%} of the search")
        sizes = [f"IV-{number}" for number in range(1, 6)]
        instances = [pickbound.generate("mtsr", s, size=size) for size in sizes for s in range(4)]
    else:
        instances = list(map(pickbound.read, sorted(options.folder.glob("*.json"))))
    rivals = options.seeds, options.policy, options.rival
    compare(instances, *rivals, time_limit=None, iterations=options.iterations)
    compare(instances, *rivals, time_limit=options.seconds)


if __name__ == "__main__":
    main()
