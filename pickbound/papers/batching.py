"""Section 4 of Görener's paper. Its orders are confidential, so generated ones stand in."""

from statistics import mean
from typing import cast

from pickbound.instance_sets.gathering import Entry
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.routing import closed_length
from pickbound.papers.drawing import convergence, panels
from pickbound.papers.experiment import (
    BOUND,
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
from pickbound.studies.summaries import Summary, spread

_CLUSTERS = (108, 129, 152, 187)
_SETTINGS = "population=30|50,crossover=pmx|ox1,crossover_rate=0.9|0.6,mutation=swap|inversion"
_FIGURES = ("Mean", "Standard deviation", "Pickers", "Shortest", "Above our bound")
_CW, _GA = "clarke-wright", "ga"


def experiment(setting: Setting) -> Experiment:
    sizes = setting.by_scale((10, 12), _CLUSTERS, _CLUSTERS)
    entries = setting.some_given(4, len(sizes)) or [
        entry for size in sizes for entry in drawn("batching", f"orders_{size}", 1, orders=size)
    ]
    runs = setting.by_scale("3", "100|300|500", "100|300|500")
    savings = part(
        entries, {"rs": f"rs[depth=5|10|20,iterations={runs}]"}, setting.by_scale(1, 2, 25)
    )
    generations = setting.by_scale("20", "15000", "100000|1000000|2000000|3000000")
    design = part(
        entries[:1], {"ga": f"ga[{_SETTINGS},iterations={generations}]"}, setting.by_scale(1, 2, 25)
    )
    longest, seeds = setting.by_scale((50, 1), (120_000, 2), (3_000_000, 25))

    def present(runs: Runs) -> Section:
        clusters = [runs.on([entry]) for entry in entries]
        methods = ([_CW], labels_of(savings), [_GA, *labels_of(design)])
        shortest = [[each.of(*labels).best() for labels in methods] for each in clusters]
        second = min(1, len(entries) - 1)
        tables = (
            claims(*_claims(shortest, longest)),
            _settings("Table 4, the savings heuristics", clusters, [*labels_of(savings), _CW]),
            _settings("Table 5, the genetic algorithm", clusters[:1], labels_of(design)),
            _table_6(entries[second], clusters[second].of(_GA)),
            _table_7(entries, clusters, shortest),
        )
        figure, axes = panels(len(entries), 2)
        for each, entry, cluster in zip(axes, entries, clusters, strict=True):
            convergence(each, {_GA: cluster.of(_GA)}, "curve", "Length")
            each.set_title(entry.group)
        return section(tables, {"Generations: the best setting of Table 5": figure})

    best = part(entries, {_GA: f"ga[iterations={longest}]"}, seeds)
    parts = [setting.bounded(entries, 10), part(entries, _CW), savings, design, best]
    return Experiment(parts, present)


def _claims(shortest: list[list[float]], generations: int) -> list[Claim]:
    def compared(text: str, own: int, other: int, more: str = "") -> Claim:
        wins = sum(row[own] < row[other] for row in shortest)
        change = mean(row[own] / (row[other] or 1) - 1 for row in shortest)
        measured = f"on {wins} of {len(shortest)} clusters, by {percent(change)} on average{more}"
        return Claim(text, measured, wins == len(shortest))

    after = f", after {generations:,} generations"
    return [
        compared("Randomised savings beat Clarke–Wright", 1, 0),
        compared("The best run of the GA beats Clarke–Wright", 2, 0, after),
        compared("The best run of the GA beats randomised savings", 2, 1, after),
    ]


def _settings(title: str, clusters: list[Runs], labels: list[str]) -> Summary:
    body = []
    for number, cluster in enumerate(clusters, start=1):
        for label, own in ((label, cluster.of(label)) for label in labels):
            if own.rows:
                best = min(own.rows, key=lambda row: row["objective"])
                pickers = str(len(best["solution"]["batches"]))
                figures = cell(own.mean()), cell(spread(own.values())), pickers, cell(own.best())
                body.append((str(number), label, *figures, percent(Runs([best]).excess())))
    return Summary(title, ("Cluster", "Setting", *_FIGURES), body, 2)


def _table_6(entry: Entry, runs: Runs) -> Summary:
    instance, body = cast(BatchingInstance, entry.instance), []
    best = sorted(runs.rows, key=lambda row: row["objective"])[:1]
    for number, batch in enumerate(
        (b for row in best for b in row["solution"]["batches"]), start=1
    ):
        used = instance._share_of_cart(batch["orders"])
        length = cell(closed_length(instance.layout, batch["tour"]))
        body.append((str(number), " ".join(batch["orders"]), percent(used), length))
    header = ("Batch", "Orders", "Utilisation", "Length")
    return Summary(
        "Table 6, the batches of the GA's best run", header, body, 2, f"On {entry.name}."
    )


def _table_7(entries: list[Entry], clusters: list[Runs], shortest: list[list[float]]) -> Summary:
    body = [
        (entry.name, *map(cell, (*row, runs.of(BOUND).best(), runs.mean("best_bound"))))
        for entry, runs, row in zip(entries, clusters, shortest, strict=True)
    ]
    header = ("Cluster", "Clarke–Wright", "Randomised savings", "GA", "Our best", "Our bound")
    return Summary("Table 7, the shortest of each method", header, body, 1)
