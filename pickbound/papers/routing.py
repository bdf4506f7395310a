"""Sections 6 and 7 of the Pkt_PSO paper."""

from collections import defaultdict
from itertools import product
from statistics import mean

import numpy as np
from scipy import stats

from pickbound.papers.drawing import convergence, panels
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
from pickbound.studies.report import Section
from pickbound.studies.store import Record
from pickbound.studies.summaries import Summary, spread

_METHODS = ("nearest", "pkt-pso", "pso1", "pso2", "aco", "two-opt")
_DESIGN = "pkt-pso[g=0.8|0.1,alpha=0.7|0.2,beta=0.8|0.2,gamma=0.2|0.05]"
_TIE, _NEGLIGIBLE = 1e-9, 0.01


def experiment(setting: Setting) -> Experiment:
    lists, seeds = setting.by_scale((1, 2), (2, 3), (10, 5))
    sizes = setting.by_scale((8,), (20, 30, 40), (20, 30, 40))
    entries = setting.some_given(lists, setting.by_scale(3, 18, None)) or [
        entry
        for layout, picks in product(("L1", "L2", "L3"), sizes)
        for entry in drawn("routing", f"{layout}_{picks}", lists, layout=layout, picks=picks)
    ]
    count, picks = setting.by_scale((1, 8), (3, 30), (5, 30))
    tuned = drawn("routing", "tuning", count, first=100, layout="L2", picks=picks)
    own = "[patience=5]" if setting.scale == "tiny" else ""
    methods = {name: name + own for name in _METHODS}
    methods |= {"nearest": "nearest[seeds=1]", "two-opt": "two-opt"}
    tuning = part(tuned, _DESIGN, setting.by_scale(1, 3, 5))

    def present(all_runs: Runs) -> Section:
        runs = all_runs.on(entries)
        classes = runs.by("class")
        deviations = {name: _deviations(each) for name, each in classes.items()}
        anova, equal_effort = _at_equal_effort(runs)
        tables = (
            claims(_never_behind(deviations), equal_effort),
            _table_4(all_runs.on(tuned), labels_of(tuning)),
            _table_5(classes, deviations),
            _table_6(classes),
            anova,
        )
        figure, axes = panels(len(classes))
        for each, (name, group) in zip(axes, classes.items(), strict=True):
            lines = {label: group.of(label) for label in ("pkt-pso", "aco")}
            convergence(each, lines, "trace", "Length")
            each.set(xscale="log", title=name)
        return section(tables, {"Figure 9: the best tour over time": figure})

    parts = [setting.bounded(entries + tuned, 10), part(entries, methods, seeds), tuning]
    return Experiment(parts, present)


def _table_4(runs: Runs, labels: list[str]) -> Summary:
    lists = list(runs.by("file").values())

    def figures(own: Runs) -> str:
        return f"{cell(own.mean())} ± {spread(own.values()):.1f}"

    body = [(label, *(figures(each.of(label)) for each in lists)) for label in labels]
    body.append(("Our optimum", *(cell(each.mean("best_bound")) for each in lists)))
    header = ("Parameters", *(f"List {k + 1}" for k in range(len(lists))))
    return Summary("Table 4, tuning", header, body, 1, "Mean and standard deviation of the runs.")


def _deviations(runs: Runs) -> dict[str, list[float]]:
    """Equation (10): by method and list, its mean less the best that any of the methods found."""
    found = defaultdict(list)
    for own in runs.of(*_METHODS).by("file").values():
        for method in _METHODS:
            found[method].append(own.of(method).mean() - own.best())
        found[BOUND].append(own.best() - own.mean("best_bound"))
    return found


def _table_5(classes: dict[str, Runs], deviations: dict[str, dict[str, list[float]]]) -> Summary:
    def figures(values: list[float]) -> str:
        return f"{cell(mean(values))}; {sum(value <= _TIE for value in values)}/{len(values)}"

    body = [
        (name, *(figures(deviations[name][m]) for m in (*_METHODS, BOUND)), runs.proven())
        for name, runs in classes.items()
    ]
    header = ("Class", *_METHODS, "Their best, to our bound", "Proven")
    note = "The mean deviation from the best of these methods, and the lists on which it is 0."
    return Summary("Table 5, deviations and wins", header, body, 1, note)


def _table_6(classes: dict[str, Runs]) -> Summary:
    methods = (*_METHODS[1:], BOUND)
    body = [
        (name, *(cell(runs.of(m).mean("seconds"), ".3g") for m in methods))
        for name, runs in classes.items()
    ]
    return Summary("Table 6, seconds", ("Class", *methods), body, 1)


def _never_behind(deviations: dict[str, dict[str, list[float]]]) -> Claim:
    means = [{m: mean(each[m]) for m in _METHODS} for each in deviations.values()]
    first = sum(each["pkt-pso"] <= min(each.values()) + _TIE for each in means)
    own, rival = (mean(each[m] for each in means) for m in ("pkt-pso", "pso2"))
    measured = f"first or level in {first} of {len(means)} classes"
    measured += f"; mean deviation {own:.2f}, against {rival:.2f} for PSO_2"
    return Claim("Pkt_PSO is never behind another method", measured, first == len(means))


def _stopped_at(run: Record, seconds: float) -> float:
    """A run that has no tour by then counts with its first."""
    return [run["trace"][0], *(point for point in run["trace"] if point[0] <= seconds)][-1][1]


def _at_equal_effort(runs: Runs) -> tuple[Summary, Claim]:
    """An observation is the mean of a class in one repetition, as the paper's 90 are."""
    cells: dict[tuple[str, int], list[tuple[float, float]]] = defaultdict(list)
    ants = {(row["file"], row["seed"]): row for row in runs.of("aco").rows}
    for row in runs.of("pkt-pso").rows:
        if (ant := ants.get((row["file"], row["seed"]))) is not None:
            pair = _stopped_at(row, ant["seconds"]), ant["objective"]
            cells[row["class"], row["seed"]].append(pair)
    means = np.array([np.mean(pairs, axis=0) for pairs in cells.values()]).reshape(-1, 2)
    classes = np.unique([name for name, _ in cells], return_inverse=True)[1]
    table, p = _anova(means, classes)
    difference = float(np.mean(means[:, 0] / np.maximum(means[:, 1], _TIE))) - 1
    measured = f"Pkt_PSO less the colony: {percent(difference)}; p = {cell(p, '.2g')}"
    text = "In the ant colony's time, Pkt_PSO is not behind it"
    return table, Claim(
        text, measured, difference <= 0 or (p >= LEVEL and difference < _NEGLIGIBLE)
    )


def _anova(means: np.ndarray, classes: np.ndarray) -> tuple[Summary, float]:
    """Balanced, of [observation, algorithm]; the class stands for layout, length and both."""
    centred, count = means - means.mean(), classes.max(initial=0) + 1
    by_class = (np.bincount(classes, centred.mean(axis=1)) / np.bincount(classes))[classes]
    squares = [len(means) * (centred.mean(axis=0) ** 2).sum(), 2 * (by_class**2).sum()]
    squares.append(max((centred**2).sum() - sum(squares), 0.0))
    freedom = np.array([1, count - 1, means.size - count - 1])
    with np.errstate(all="ignore"):
        ratios = np.array(squares) / freedom / (squares[2] / freedom[2])
    ratios[2] = np.nan
    p = stats.f.sf(ratios, freedom, freedom[2])
    body = [
        (name, f"{squares[k]:.4g}", str(freedom[k]), cell(ratios[k], ".4g"), cell(p[k], ".3g"))
        for k, name in enumerate(("Algorithm", "Class", "Residuals"))
    ]
    header = ("Factor", "Sum of squares", "df", "F", "p")
    note = "Pkt_PSO is stopped when the ant colony ended, on the same list and seed."
    return Summary("Table 7, at equal time", header, body, 1, note), float(p[0])
