"""A study's tables, as rows of text."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, permutations
from statistics import mean, median, stdev
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from pickbound.instance_sets.certificate import SETTLED
from pickbound.runtime.kernels import Floats
from pickbound.studies.store import Record

FAILED = ("invalid", "refused", "timeout", "out_of_memory", "crashed")


class Summary(NamedTuple):
    title: str
    header: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    names: int
    """How many columns at the left hold names and not figures."""
    note: str = ""


def grouped(rows: Iterable[Record], *keys: str) -> dict[tuple[Any, ...], list[Record]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return dict(groups)


def known(rows: Iterable[Record], key: str) -> list[float]:
    return [row[key] for row in rows if row[key] is not None]


def _figure(statistic: Callable[[list[float]], float], values: list[float], form: str) -> str:
    if not values:
        return "–"
    value = statistic(values)
    return f"{100 * value:.1g}%" if form == ".2%" and 0 < value < 5e-5 else format(value, form)


def overview(rows: list[Record], by_class: bool) -> Summary:
    keys = ("class", "method") if by_class else ("method",)
    body = [
        (
            *names,
            str(len(runs)),
            str(len(known(runs, "objective"))),
            str(sum(run["status"] in SETTLED for run in runs)),
            str(sum(run["status"] in FAILED for run in runs)),
            _figure(mean, known(runs, "objective"), ".6g"),
            _figure(mean, known(runs, "gap"), ".2%"),
            _figure(max, known(runs, "gap"), ".2%"),
            _figure(median, known(runs, "seconds"), ".3g"),
        )
        for names, runs in grouped(rows, *keys).items()
    ]
    if by_class:
        order = list(grouped(rows, "class"))
        body.sort(key=lambda row: order.index(row[:1]))
    figures = (
        "Runs",
        "Solved",
        "Proven",
        "Failed",
        "Mean objective",
        "Mean gap",
        "Worst gap",
        "Median s",
    )
    title = "By class and method" if by_class else "By method"
    note = (
        ""
        if by_class
        else "Gaps are to the best bound of any method or reference, over the solved runs."
    )
    return Summary(title, (*(key.title() for key in keys), *figures), body, len(keys), note)


def spread(values: list[float]) -> float:
    return stdev(values) if len(values) > 1 else 0.0


def seed_figures(rows: list[Record]) -> list[Record]:
    """For each instance and method: the best, mean and standard deviation of the objectives."""
    return [
        {key: runs[0][key] for key in ("instance", "file", "class", "method")}
        | {"runs": len(values), "best": min(values), "mean": mean(values), "std": spread(values)}
        | {"best_bound": runs[0]["best_bound"]}
        for runs in grouped(rows, "file", "method").values()
        if (values := known(runs, "objective"))
    ]


def over_the_seeds(rows: list[Record]) -> Summary | None:
    figures = seed_figures(rows)
    if all(each["runs"] == 1 for each in figures):
        return None
    body = [
        (*names, *(_figure(mean, known(group, key), ".6g") for key in ("best", "mean", "std")))
        for names, group in grouped(figures, "class", "method").items()
    ]
    header = ("Class", "Method", "Best", "Mean", "Standard deviation")
    note = "Each is taken over the seeds of one instance, as in seeds.csv, and then averaged."
    return Summary("Over the seeds", header, body, 2, note)


def per_instance(
    rows: list[Record], value: Callable[[Record], float | None]
) -> tuple[list[str], Floats]:
    """The methods, and [instance, method] the mean over the seeds; infinite if a run has no value.

    Only instances count that all methods ran on, and on which one of them has a value.
    """
    runs = grouped(rows, "file", "method")
    labels = [label for (label,) in grouped(rows, "method")]
    table = [
        [mean(np.inf if (v := value(run)) is None else v for run in runs[file, m]) for m in labels]
        for (file,) in grouped(rows, "file")
        if all((file, label) in runs for label in labels)
    ]
    values = np.array(table, dtype=float).reshape(-1, len(labels))
    return labels, values[np.isfinite(values).any(axis=1)]


def holm(p_values: list[float]) -> list[float]:
    """Holm's step-down adjustment for testing them all."""
    order = np.argsort(p_values, kind="stable")
    stepped = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(stepped, 1)[np.argsort(order)].tolist()


def significance(rows: list[Record], key: str) -> Summary | None:
    """Wilcoxon's signed-rank test for each two methods, and Friedman's for all."""
    rows = [row for group in grouped(rows, "method").values() if known(group, key) for row in group]
    if len(grouped(rows, "method")) < 2:
        return None
    last = (*FAILED, "unknown")
    labels, values = per_instance(rows, lambda run: None if run["status"] in last else run[key])
    if len(values) < 2:
        return None
    # Each value as its distance from the instance's best, from 0 to 1, so that sizes do not weigh.
    best = values.min(axis=1, keepdims=True)
    scores = (1 - np.divide(best, values, out=np.ones_like(values), where=values > 0)).round(9)
    pairs = list(combinations(range(len(labels)), 2))
    differences = [(scores[:, a] - scores[:, b]).round(9) for a, b in pairs]
    raw = [float(stats.wilcoxon(d).pvalue) if d.any() else 1.0 for d in differences]
    body = [
        (
            labels[a],
            labels[b],
            *(str(n.sum()) for n in (d < 0, d == 0, d > 0)),
            f"{p:.3g}",
            f"{adjusted:.3g}",
        )
        for (a, b), d, p, adjusted in zip(pairs, differences, raw, holm(raw), strict=True)
    ]
    note = f"Paired over {len(values)} instances, by the mean of the seeds."
    note += " Runs without an answer rank last."
    if len(labels) > 2:
        p = stats.friedmanchisquare(*scores.T).pvalue if scores.any() else 1.0
        ranks = zip(labels, stats.rankdata(scores, axis=1).mean(axis=0), strict=True)
        note += f" Friedman test: p = {p:.3g}; mean ranks: "
        note += ", ".join(f"{label} {rank:.2f}" for label, rank in ranks) + "."
    header = ("Method", "Against", "Better", "Equal", "Worse", "Wilcoxon p", "Holm p")
    return Summary(f"Tests on the {'time' if key == 'seconds' else key}", header, body, 2, note)


def warm_and_cold(plan: Record, labels: list[str]) -> list[tuple[str, str]]:
    """The pairs of entrants that differ in their start alone."""

    def parts(label: str) -> tuple[Any, int]:
        method = plan["methods"][label]
        params = dict(method["params"])
        warm = str(params.pop("warm_start", True)).lower() in ("true", "yes", "1")
        started = params.pop("initial", method["start"]) is not None
        return (method["method"], params), warm + 2 * started

    ours = {label: parts(label) for label in labels if plan["methods"][label]["method"]}
    return [
        (a, b)
        for a, b in permutations(ours, 2)
        if ours[a][0] == ours[b][0] and ours[a][1] > ours[b][1]
    ]


def starts(rows: list[Record], pairs: list[tuple[str, str]]) -> Summary | None:
    runs, body = grouped(rows, "method"), []
    for pair in pairs:
        both = [runs[label,] for label in pair]
        proven = (str(sum(run["status"] in SETTLED for run in each)) for each in both)
        gaps = (_figure(mean, known(each, "own_gap"), ".2%") for each in both)
        seconds = (_figure(median, known(each, "seconds"), ".3g") for each in both)
        body.append((*pair, *map(" / ".join, (proven, gaps, seconds))))
    header = ("Warm", "Cold", "Proven", "Mean own gap", "Median s")
    return Summary("Warm against cold start", header, body, 2) if body else None
