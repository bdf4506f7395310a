"""The runs of a study, each with its gap to the best bound that anyone has for its instance."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pickbound.instance_sets.certificate import TOLERANCES
from pickbound.instances.errors import InputError
from pickbound.instances.formats.csv_text import format_csv
from pickbound.instances.formats.files import write_text
from pickbound.runtime.result import relative_gap
from pickbound.studies.store import CRASHES, Record, read_plan, read_runs

if TYPE_CHECKING:
    import pandas

COLUMNS = (
    *("instance", "file", "problem", "class", "method", "seed", "status", "objective", "bound"),
    *("best_bound", "best_objective", "gap", "own_gap", "seconds", "message"),
)

_REFERENCE = "reference.csv"


@dataclass(frozen=True)
class Study:
    """What `bench` returns.

    Attributes
    ----------
    rows
        One for each run, with the columns of ``results.csv``, its ``solution``, its ``trace``,
        its ``curve`` and, if it crashed, its ``traceback``.
    contradictions
        Each bound that lies above a solution, in words. Such an instance gets no gaps.
    """

    folder: Path
    rows: list[dict[str, Any]] = field(repr=False)
    contradictions: list[str]
    _plan: Record = field(repr=False)

    def to_dataframe(self) -> "pandas.DataFrame":
        """One row a run, with the columns of ``results.csv``. A missing number is NaN."""
        import pandas

        numbers = COLUMNS[COLUMNS.index("objective") : COLUMNS.index("message")]
        return pandas.DataFrame(self.rows, columns=COLUMNS).astype(dict.fromkeys(numbers, float))


def read_study(folder: str | PathLike[str]) -> Study:
    """The runs that a study's folder holds so far."""
    plan = read_plan(Path(folder))
    return study_of(Path(folder), plan, read_runs(Path(folder), plan))


class Outputs:
    """The files that are made from the runs. One that cannot be written stops nothing."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.failed: list[InputError] = []

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        try:
            yield self._folder / name
        except InputError as error:
            self.failed.append(error)

    def write(self, name: str, text: str) -> None:
        with self.writing(name) as path:
            write_text(path, text)


def write_results(study: Study) -> Outputs:
    """The files that are kept up while the study runs."""
    outputs = Outputs(study.folder)
    rows = ([row[column] for column in COLUMNS] for row in study.rows)
    outputs.write("results.csv", format_csv(COLUMNS, rows))
    if crashes := [_crash(row) for row in study.rows if row["status"] == "crashed"]:
        outputs.write(CRASHES, "\n".join(crashes))
    else:
        with suppress(OSError):
            (study.folder / CRASHES).unlink()
    return outputs


def _crash(row: Record) -> str:
    title = "{method} on {file}, seed {seed}: {message}".format(**row)
    return f"{title}\n{row['traceback'] or ''}"


def study_of(folder: Path, plan: Record, all_runs: Iterable[Record]) -> Study:
    by_file = defaultdict(list)
    for run in all_runs:
        by_file[run["file"]].append(run)
    order = {label: k for k, label in enumerate(plan["methods"])}
    rows, contradictions = [], []
    for key, instance in plan["instances"].items():
        runs = sorted(by_file[key], key=lambda run: (order[run["method"]], run["seed"]))
        bound, objective, clash = _best(instance, runs)
        contradictions += [f"{key}: {clash}"] if clash else []
        about = {
            "instance": instance["name"],
            "problem": instance["problem"],
            "class": instance["class"],
        }
        for run in runs:
            gap = relative_gap(run["objective"], bound)
            own_gap = relative_gap(run["objective"], run["bound"])
            values = {"gap": gap and max(gap, 0.0), "own_gap": own_gap}
            rows.append(
                {**about, **run, "best_bound": bound, "best_objective": objective, **values}
            )
    return Study(folder, rows, contradictions, plan)


def _best(instance: Record, runs: list[Record]) -> tuple[float | None, float | None, str]:
    """The best bound and objective, and the contradiction between them, if there is one."""
    bounds = [(instance["lower"], _REFERENCE)]
    bounds += [
        ("infeasible" if r["status"] == "infeasible" else r["bound"], r["method"]) for r in runs
    ]
    objectives = [(instance["upper"], _REFERENCE), *((r["objective"], r["method"]) for r in runs)]
    bound, prover = max(_known(bounds), key=lambda pair: pair[0], default=(-math.inf, ""))
    objective, finder = min(_known(objectives), key=lambda pair: pair[0], default=(math.inf, ""))
    clash = ""
    if bound > objective * (1 + TOLERANCES["agreement"]) + 1e-12:
        claim = "calls it infeasible" if bound == math.inf else f"gives the bound {bound:.12g}"
        clash = f"{prover} {claim}, but {finder} has a solution of {objective:.12g}"
    usable = math.isfinite(bound) and not clash
    return bound if usable else None, objective if math.isfinite(objective) else None, clash


def _known(pairs: list[tuple[Any, str]]) -> list[tuple[float, str]]:
    return [(math.inf if v == "infeasible" else v, who) for v, who in pairs if v is not None]
