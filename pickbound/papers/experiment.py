"""What the papers' experiments are made of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import mean
from typing import Any, NamedTuple, TypeVar

from pickbound.instance_sets.gathering import Entry
from pickbound.instances.generators import generate
from pickbound.studies.bench import Part
from pickbound.studies.entrants import entrants_of
from pickbound.studies.report import Section
from pickbound.studies.store import Record
from pickbound.studies.summaries import Summary, grouped, known

SCALES = ("tiny", "quick", "full")
BOUND = "auto"
"""The label of the runs that give our optimum or bound."""
LEVEL = 0.05
"""The p-value below which a difference counts."""

T = TypeVar("T")


@dataclass(frozen=True)
class Setting:
    scale: str
    given: list[Entry] | None
    """The user's instances, in place of generated ones."""

    def by_scale(self, tiny: T, quick: T, full: T) -> T:
        return (tiny, quick, full)[SCALES.index(self.scale)]

    def some_given(self, each: int, most: int | None = None) -> list[Entry] | None:
        """All at the full scale. Else so many of each class, and at `most` evenly spread ones."""
        if self.given is None or self.scale == "full":
            return self.given
        classes: dict[str, list[Entry]] = {}
        for entry in self.given:
            classes.setdefault(entry.group, []).append(entry)
        some = [entry for group in classes.values() for entry in group[:each]]
        return some if most is None else some[:: -(-len(some) // most)]

    def bounded(self, entries: list[Entry], quick_seconds: float) -> Part:
        return part(entries, {BOUND: f"auto[time_limit={self.by_scale(0.5, quick_seconds, 60)}]"})


class Experiment(NamedTuple):
    parts: list[Part]
    present: Callable[["Runs"], Section]


def drawn(problem: str, group: str, count: int, first: int = 0, **params: Any) -> list[Entry]:
    return [
        Entry(f"{problem}/{group}_{seed}.json", generate(problem, seed, **params), group)
        for seed in range(first, first + count)
    ]


def part(entries: list[Entry], methods: Any, seeds: int = 1) -> Part:
    return Part(entries, entrants_of(methods, None, None), seeds)


class Runs:
    """The runs that gave a solution, to choose from."""

    def __init__(self, rows: Iterable[Record]) -> None:
        self.rows = [row for row in rows if row["objective"] is not None]

    def on(self, entries: Iterable[Entry]) -> "Runs":
        keys = {entry.key for entry in entries}
        return Runs(row for row in self.rows if row["file"] in keys)

    def of(self, *labels: str) -> "Runs":
        return Runs(row for row in self.rows if row["method"] in labels)

    def by(self, key: str) -> dict[Any, "Runs"]:
        return {name: Runs(rows) for (name,), rows in grouped(self.rows, key).items()}

    def values(self, key: str = "objective") -> list[float]:
        return known(self.rows, key)

    def mean(self, key: str = "objective") -> float:
        """NaN if there is no value, which a table shows as a dash."""
        return mean(self.values(key) or [float("nan")])

    def best(self) -> float:
        return min(self.values(), default=float("nan"))

    def excess(self) -> float:
        """The mean share by which the runs lie above our bound."""
        shares = [r["objective"] / r["best_bound"] - 1 for r in self.rows if r["best_bound"]]
        return mean(shares or [float("nan")])

    def proven(self) -> str:
        """Of the instances."""
        own = self.of(BOUND).rows
        return f"{sum(row['status'] == 'optimal' for row in own)}/{len(own)}"


def cell(value: float, form: str = ".1f") -> str:
    return "–" if value != value else format(value, form)


def percent(share: float) -> str:
    return cell(round(share, 9) + 0.0, ".2%")


def labels_of(each: Part) -> list[str]:
    return [entrant.label for entrant in each.entrants]


class Claim(NamedTuple):
    text: str
    measured: str
    holds: bool


def claims(*rows: Claim) -> Summary:
    body = [(row.text, row.measured, "yes" if row.holds else "no") for row in rows]
    note = "A verdict is that of these runs alone, and a small scale can reverse it."
    return Summary("The paper's claims", ("Claim", "Measured", "Holds"), body, 3, note)


def section(tables: Sequence[Summary], figures: Mapping[str, Any]) -> Section:
    """A figure is saved under what stands before its caption's colon."""
    files = {text: text.partition(":")[0].lower().replace(" ", "_") for text in figures}
    return Section(list(tables), dict(figures), files)
