"""Section 5 of the MTSR paper."""

from itertools import product
from statistics import mean

from scipy import stats

from pickbound.instance_sets.gathering import Entry
from pickbound.instances.generators.mtsr import CLASSES
from pickbound.papers.drawing import convergence, levels, panels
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
    part,
    percent,
    section,
)
from pickbound.studies.report import Section
from pickbound.studies.summaries import Summary

_OWN, _RULES, _MODEL, _CLASSIC = "h-alns", ("rule-based", "greedy"), "mip", "alns"
_BASE = "II-3"
_FACTORS = {
    "length": range(4, 13),
    "width": range(4, 13),
    "totes": range(20, 61, 5),
    "orders": range(10, 51, 5),
    "robots": range(2, 19, 2),
    "stations": range(2, 11),
}
_MOST_TOTES_FOR_THE_MODEL = 60
_TIE = 1e-9

Levels = dict[str, dict[int, list[Entry]]]


def experiment(setting: Setting) -> Experiment:
    count = setting.by_scale(1, 1, 10)
    sizes = [name for name in CLASSES if not name.startswith("IV")]
    entries = setting.some_given(count, setting.by_scale(2, 9, None)) or [
        entry
        for size in setting.by_scale(sizes[:2], sizes[1::3], sizes)
        for entry in drawn("mtsr", size, count, size=size)
    ]
    fourth = [name for name in CLASSES if name.startswith("IV")][: setting.by_scale(1, 5, 5)]
    learning = [
        e for size in fourth for e in drawn("mtsr", size, setting.by_scale(1, 2, 4), size=size)
    ]
    swept = _levels(setting)
    varied = [entry for factor in swept.values() for level in factor.values() for entry in level]
    long, short = setting.by_scale((30, 10), (10_000, 1000), (10_000, 1000))
    chosen = {f"{name}, short": f"{name}[iterations={short}]" for name in (_OWN, _CLASSIC)}
    most = setting.by_scale(2, 18, _MOST_TOTES_FOR_THE_MODEL)
    modelled = [entry for entry in entries if len(entry.instance.totes) <= most]  # type: ignore[attr-defined]

    def present(all_runs: Runs) -> Section:
        runs, learnt = all_runs.on(entries), all_runs.on(learning)
        spans = {name: _span(all_runs, own) for name, own in swept.items()}
        verdicts = (*_against_the_others(runs), _learning(learnt, *chosen), *_sensitivity(spans))
        curves, axes = panels(len(fourth))
        for each, (name, own) in zip(axes, learnt.by("class").items(), strict=False):
            convergence(each, {label: own.of(label) for label in chosen}, "curve", "Makespan")
            each.set_title(name)
        factors, axes = panels(len(swept))
        for each, (name, factor) in zip(axes, swept.items(), strict=True):
            line = [all_runs.on(level).of(_OWN) for level in factor.values()]
            levels(each, list(factor), {_OWN: line}, "Makespan")
            each.set_xlabel(name)
        tables = (claims(*verdicts), _tables_8_to_12(runs), _figure_10(learnt, list(chosen)))
        figures = {"Figure 9: learning": curves, "Figures 11 to 13: sensitivity": factors}
        return section(tables, figures)

    cold = f"mip[warm_start=false,time_limit={setting.by_scale(1, 5, 3600)}]"
    parts = [
        part(varied, {"bound": f"auto[time_limit={setting.by_scale(0.1, 0.5, 10)}]"}),
        setting.bounded(entries + learning, 3),
        part(entries + varied, {_OWN: f"{_OWN}[iterations={long}]"}),
        part(entries, list(_RULES)),
        part(learning, chosen, setting.by_scale(2, 5, 10)),
    ]
    return Experiment(parts + [part(modelled, {_MODEL: cold})] * bool(modelled), present)


def _levels(setting: Setting) -> Levels:
    base, step, count = setting.by_scale(("I-1", 8, 1), (_BASE, 4, 2), (_BASE, 1, 10))
    small = 1 + 4 * (setting.scale == "tiny")
    return {
        name: {
            value: drawn("mtsr", f"{name}={value}", count, size=base, **{name: value})
            for value in (max(1, each // small) for each in values[::step])
        }
        for name, values in _FACTORS.items()
    }


def _span(runs: Runs, factor: dict[int, list[Entry]]) -> float:
    """The change in the makespan from the lowest level to the highest."""
    first, *_, last = (runs.on(level).of(_OWN).mean() for level in factor.values())
    return last / first - 1


def _tables_8_to_12(runs: Runs) -> Summary:
    body = []
    for name, own in runs.by("class").items():
        model, search = own.of(_MODEL), own.of(_OWN)
        means = [search.mean(), *(own.of(rule).mean() for rule in _RULES)]
        means += [model.mean(), model.mean("bound"), own.of(BOUND).mean(), own.mean("best_bound")]
        body.append((name, *map(cell, means), own.proven(), cell(search.mean("seconds"), ".2g")))
    header = ("Class", "H-ALNS", "R*", "G*", "Model", "Its bound", "Our best", "Our bound")
    note = "The model is solved cold by HiGHS, where the paper has Gurobi."
    return Summary("Tables 8 to 12, makespans", (*header, "Proven", "H-ALNS's s"), body, 1, note)


def _figure_10(runs: Runs, labels: list[str]) -> Summary:
    body = []
    for (name, own), label in product(runs.by("class").items(), labels):
        figures = cell(own.of(label).mean()), cell(own.of(label).mean("seconds"), ".2g")
        body.append((name, label, *figures, cell(own.mean("best_bound"))))
    header = ("Class", "Method", "Makespan", "Seconds", "Our bound")
    return Summary("Figure 10, at equal iterations", header, body, 2)


def _against_the_others(runs: Runs) -> list[Claim]:
    own = runs.of(_OWN)
    there = own.by("file")
    above = [
        mean([r["objective"] / there[r["file"]].mean() - 1 for r in rows] or [float("nan")])
        for rows in ([r for r in runs.of(rule).rows if r["file"] in there] for rule in _RULES)
    ]
    proven = {row["file"] for row in runs.of(BOUND).rows if row["status"] == "optimal"}
    settled = [row for row in own.rows if row["file"] in proven]
    reached = sum(row["objective"] <= row["best_bound"] * (1 + _TIE) for row in settled)
    measured = (
        f"{percent(own.excess())} above our bound; at {reached} of {len(settled)} proven optima"
    )
    staged = "R* is {} above H-ALNS, and G* {}".format(*map(percent, above))
    return [
        Claim("H-ALNS finds the optimum", measured, 0 < reached == len(settled)),
        Claim("Deciding in stages costs much", staged, all(share > 0 for share in above)),
    ]


def _learning(runs: Runs, own: str, classic: str) -> Claim:
    ahead = [each.of(classic).mean() - each.of(own).mean() for each in runs.by("file").values()]
    p = float(stats.wilcoxon(ahead).pvalue) if any(ahead) else 1.0
    measured = f"ahead on {sum(a > 0 for a in ahead)} and behind on {sum(a < 0 for a in ahead)}"
    measured += (
        f" instances, by {percent(mean(ahead) / runs.of(classic).mean())}; Wilcoxon p = {p:.2g}"
    )
    return Claim("Learning beats ALNS at equal iterations", measured, mean(ahead) > 0 and p < LEVEL)


def _sensitivity(spans: dict[str, float]) -> list[Claim]:
    return [
        Claim(
            f"The makespan depends more on the {more} than on the {less}",
            f"{percent(spans[more])} against {percent(spans[less])}, from the least to the most",
            abs(spans[more]) > abs(spans[less]),
        )
        for more, less in (("length", "width"), ("totes", "orders"), ("robots", "stations"))
    ]
