"""Section V of the GRO paper. Its lists are private, so `as-listed` stands in for its company."""

import warnings
from typing import Any

import numpy as np
from scipy import stats

from pickbound.papers.drawing import panels
from pickbound.papers.experiment import (
    BOUND,
    LEVEL,
    Claim,
    Experiment,
    Runs,
    Setting,
    cell,
    claims,
    drawn,
    labels_of,
    part,
    percent,
    section,
)
from pickbound.plots.style import colour
from pickbound.runtime.kernels import Floats
from pickbound.studies.report import Section
from pickbound.studies.summaries import Summary, spread

_PRACTICE = {"as listed": "as-listed", "nearest first": "as-listed[walk=nearest]"}
_READINGS = "order=shared|own,mutated=all|half,replaced=worst|parents"
_SHORTEST, _LONGEST, _OVERLAP = 15, 27, 0.5


def experiment(setting: Setting) -> Experiment:
    count = setting.by_scale(3, 13, 51)
    sizes = [_SHORTEST + k % (_LONGEST - _SHORTEST + 1) for k in range(count)]
    entries = setting.some_given(count, count) or [
        entry
        for seed, size in enumerate(sizes)
        for entry in drawn("ftsp", "list", 1, seed, products=size, overlap=_OVERLAP)
    ]
    effort = setting.by_scale("population=20,iterations=5", "iterations=100", "iterations=1000")
    readings = part(entries, {"gro": f"gro[{_READINGS},{effort}]"})
    unordered = part(entries, {"evolved": f"gro[{_READINGS},{effort},resequence=false]"})

    def present(runs: Runs) -> Section:
        best = min(labels_of(readings), key=lambda label: runs.of(label).mean())
        columns = {name: _lengths(runs, name) for name in (*_PRACTICE, best, BOUND)}
        columns = {"GRO" if name == best else name: each for name, each in columns.items()}
        tests = [_against(columns[name], columns["GRO"]) for name in _PRACTICE]
        tables = (
            claims(*(_claim(name, *each) for name, each in zip(_PRACTICE, tests, strict=True))),
            _table_5(
                columns, f"GRO is its best reading, {best}; {runs.proven()} lists are proven."
            ),
            _normality(columns),
            _excess(runs, labels_of(readings), labels_of(unordered)),
        )
        seconds = runs.of(best).values("seconds")
        lengths = [len(entry.instance.demand) for entry in entries]  # type: ignore[attr-defined]
        return section(tables, {"Figures 4 to 6: distances": _figure(columns, lengths, seconds)})

    parts = [setting.bounded(entries, 5), part(entries, _PRACTICE), readings, unordered]
    return Experiment(parts, present)


def _lengths(runs: Runs, label: str) -> Floats:
    return np.array([own.of(label).mean() for own in runs.by("file").values()])


def _against(practice: Floats, gro: Floats) -> tuple[float, float]:
    """The saving, and the p of a paired t-test."""
    with warnings.catch_warnings(action="ignore"):  # of too few or equal values, which give NaN
        return 1 - gro.mean() / practice.mean(), float(stats.ttest_rel(practice, gro).pvalue)


def _claim(name: str, saving: float, p: float) -> Claim:
    measured = f"saves {percent(saving)} against the listed locations, walked {name}"
    text = "GRO walks less than practice (21% in the paper)"
    return Claim(text, f"{measured}; paired t-test p = {cell(p, '.2g')}", saving > 0 and p < LEVEL)


def _table_5(columns: dict[str, Floats], note: str) -> Summary:
    figures: dict[str, Any] = {"Mean": np.mean, "Standard deviation": lambda x: spread(x.tolist())}
    for name, share in (("Min", 0), ("25%", 0.25), ("50%", 0.5), ("75%", 0.75), ("Max", 1)):
        figures[name] = lambda x, share=share: np.quantile(x, share)
    body = [(name, *(cell(f(x)) for x in columns.values())) for name, f in figures.items()]
    variation = (percent(spread(x.tolist()) / (x.mean() or 1)) for x in columns.values())
    body.append(("Coefficient of variation", *variation))
    return Summary("Table 5, distances", ("Measure", *columns), body, 1, note)


def _normality(columns: dict[str, Floats]) -> Summary:
    with warnings.catch_warnings(action="ignore"):
        body = [
            (name, *(cell(value, ".4f") for value in stats.shapiro(x)))
            for name, x in columns.items()
        ]
    return Summary("Shapiro–Wilk tests", ("Distances", "W", "p"), body, 1)


def _excess(runs: Runs, readings: list[str], unordered: list[str]) -> Summary:
    body = []
    for label, before in zip(readings, unordered, strict=True):
        choice, whole = runs.of(label).excess(), runs.of(before).excess()
        seconds = cell(runs.of(label).mean("seconds"), ".2g")
        body.append((label, percent(choice), percent(whole - choice), seconds))
    header = ("Reading", "From the choice of locations", "From their order as evolved", "Seconds")
    note = "Over our bound. The ordering of Section IV-D removes the second part."
    return Summary("GRO's excess", header, body, 1, note)


def _figure(columns: dict[str, Floats], sizes: list[int], seconds: list[float]) -> Any:
    figure, (counts, scatter, boxes, times) = panels(4, 2)
    colours = [colour(k) for k in range(len(columns))]
    counts.hist(list(columns.values()), label=list(columns), color=colours)
    counts.set(xlabel="Distance", ylabel="Lists")
    counts.legend(fontsize=7)
    for name, shade in zip(_PRACTICE, colours, strict=False):
        scatter.plot(columns[name], columns["GRO"], "o", color=shade, label=name)
    scatter.axline((0, 0), slope=1, color="0.6", linewidth=0.8)
    scatter.set(xlabel="Practice", ylabel="GRO")
    scatter.legend(fontsize=7)
    boxes.boxplot(list(columns.values()), tick_labels=list(columns))
    boxes.set(ylabel="Distance")
    times.plot(sizes[: len(seconds)], seconds, "o", color=colours[2])
    times.set(xlabel="Products on the list", ylabel="GRO's seconds")
    return figure
