"""Section 5 of the MPRRP paper. It gives no quantities, so those of our generator stand in."""

from typing import Any, cast

from pickbound.instance_sets.gathering import Entry
from pickbound.instances.mprrp import MprrpInstance
from pickbound.papers.drawing import convergence, levels, panels
from pickbound.papers.experiment import (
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
from pickbound.studies.charts import mean_steps
from pickbound.studies.report import Section
from pickbound.studies.summaries import Summary, spread

_ROBOTS = (1, 2, 3, 4, 5)
_SIZES = "10|20|30|40|50"
_READINGS = ["ga[fill=front|wrap,elite=1|0]", "pso[update=order|places|coin]"]
_EARLY = 5  # generations


def experiment(setting: Setting) -> Experiment:
    wanted, stocked = setting.by_scale((3, 6), (20, 50), (20, 50))
    seeds, longest = setting.by_scale((2, 120), (20, 1000), (50, 10_000))
    entries = setting.some_given(8, setting.by_scale(1, 4, None)) or [
        *drawn("mprrp", "10_3_10", 1, products=wanted, stocked=stocked),
        *drawn("mprrp", "10_5_10", 1, products=wanted, stocked=stocked, layers=5, robots=2),
    ]
    first, fleets = entries[:1], [_with_robots(entries[0], count) for count in _ROBOTS]
    weights = {f"c1={k / 10:g}": f"pso[c1={k / 10:g},c2={1 - k / 10:g}]" for k in (1, 3, 5, 7, 9)}
    tunings = [
        part(first, methods, seeds)
        for methods in (
            weights,
            "ga[mutation=0.2|0.4|0.6|0.8|1]",
            f"pso[particles={_SIZES}]",
            f"ga[population={_SIZES}]",
        )
    ]
    readings = part(entries + fleets, _READINGS, seeds)
    long = {
        f"{label}, long": f"{label[:-1]},iterations={longest}]" for label in labels_of(readings)
    }

    def present(runs: Runs) -> Section:
        main = runs.on(entries)
        ga, pso = (_best(main, labels_of(readings), name) for name in ("ga", "pso"))
        by_robots = {name: [runs.on([each]).of(name) for each in fleets] for name in (ga, pso)}
        tables = (
            claims(*_claims(main, ga, pso, longest), _steadier(*by_robots.values())),
            _energies(main, [*labels_of(readings), *long], f"The claims take {ga} and {pso}."),
        )
        tuned, axes = panels(4, 2)
        for each, tuning, over in zip(axes, tunings, ["curve"] * 2 + ["trace"] * 2, strict=True):
            lines = {label: runs.on(first).of(label) for label in labels_of(tuning)}
            convergence(each, lines, over, "Energy")
        compared, (curves, robots) = panels(2)
        lines = {name: runs.on(first).of(f"{name}, long") for name in (ga, pso)}
        convergence(curves, lines, "curve", "Energy")
        curves.set_xscale("symlog")
        levels(robots, _ROBOTS, by_robots, "Energy")
        robots.set_xlabel("Robots")
        figures = {"Figure 6: parameters": tuned, "Figure 7: GA against PSO": compared}
        return section(tables, figures)

    longer = part(entries, long, setting.by_scale(1, 5, 50))
    return Experiment([setting.bounded(entries + fleets, 8), readings, longer, *tunings], present)


def _with_robots(entry: Entry, count: int) -> Entry:
    old = cast(MprrpInstance, entry.instance)
    parts: Any = old.layout, old.weights, old.stock, old.demand, [max(old.robots)] * count
    return Entry(f"robots/{count}.json", MprrpInstance(*parts), "robots")


def _best(runs: Runs, labels: list[str], method: str) -> str:
    own = [label for label in labels if label.startswith(method) and "coin" not in label]
    return min(own, key=lambda label: runs.of(label).excess())


def _after(runs: Runs, generations: int) -> float:
    """The mean excess over our bound."""
    curves = [
        [(k, v / r["best_bound"] - 1) for k, v in r["curve"]] for r in runs.rows if r["curve"]
    ]
    if not curves:
        return float("nan")
    steps, values = mean_steps(curves)
    return float(values[steps <= generations][-1])


def _claims(runs: Runs, ga: str, pso: str, longest: int) -> list[Claim]:
    early = [_after(runs.of(label), _EARLY) for label in (ga, pso)]
    late = [runs.of(label).excess() for label in (ga, pso, f"{ga}, long", f"{pso}, long")]
    start = "after {} generations, GA is {} above our bound and PSO {}"
    end = start.format(100, *map(percent, late[:2]))
    end += "; after {:,}, {} and {}".format(longest, *map(percent, late[2:]))
    return [
        Claim("PSO starts faster", start.format(_EARLY, *map(percent, early)), early[1] < early[0]),
        Claim("GA ends better", end, late[2] < late[3]),
    ]


def _steadier(ga: list[Runs], pso: list[Runs]) -> Claim:
    pairs = list(zip(ga, pso, strict=True))
    lower = sum(a.mean() < b.mean() for a, b in pairs)
    steadier = sum(spread(a.values()) < spread(b.values()) for a, b in pairs)
    measured = f"lower for {lower} and steadier for {steadier} of {len(pairs)} fleets"
    return Claim(
        "GA is lower and steadier for any fleet", measured, lower == steadier == len(pairs)
    )


def _energies(runs: Runs, labels: list[str], note: str) -> Summary:
    body = []
    for instance in runs.by("file").values():
        for label in labels:
            own, name = instance.of(label), instance.rows[0]["instance"]
            values = own.best(), own.mean(), spread(own.values()), own.mean("best_bound")
            body.append((name, label, *(cell(v, ".3f") for v in values), percent(own.excess())))
    header = ("Instance", "Method", "Best", "Mean", "Standard deviation", "Our bound", "Excess")
    note += " Those are the best readings; the coin is our own variant, and takes no part."
    return Summary("Energy over the runs", header, body, 2, note)
