"""Running a study."""

import logging
import math
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from pickbound.instance_sets.certificate import digest, instance_digest
from pickbound.instance_sets.gathering import Entry, Source, gather
from pickbound.instances import fields
from pickbound.instances.errors import InputError
from pickbound.instances.formats.files import make_folder
from pickbound.problems import find_method
from pickbound.runtime.versions import versions
from pickbound.studies import store
from pickbound.studies.entrants import Entrant, Folder, Function, Own, entrants_of
from pickbound.studies.schedulers import locally, on_dask
from pickbound.studies.study import Study, study_of, write_results
from pickbound.studies.supervisor import Limits
from pickbound.studies.task import Outcome, Task
from pickbound.version import VERSION

Key = tuple[str, str, int]

_GRACE_SHARE, _GRACE_SECONDS = 0.25, 5.0
_SHARE_FOR_THE_TABLE = 0.05  # of the time

_log = logging.getLogger("pickbound")


class Part(NamedTuple):
    """Each of these entrants runs on each of these instances."""

    entries: list[Entry]
    entrants: list[Entrant]
    seeds: int


def bench(
    sources: Source | Iterable[Source],
    out: str | PathLike[str],
    methods: Any = "auto",
    *,
    seeds: int = 1,
    time_limit: float | None = 60,
    iterations: int | None = None,
    solutions: Any = None,
    initial: Own | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    hard_limit: float | None = None,
    memory_limit: float = 4096,
    on_progress: Callable[[int, int], None] | None = None,
) -> Study:
    """Run each method on each instance with each seed, and write tables and a report.

    Runs are saved as they end. The same call resumes the study and tries crashed runs again; one
    with more instances, methods or seeds extends it.

    Parameters
    ----------
    sources
        Instances, files, folders of them, names such as ``library:mtsr``, or what `sweep` gives.
    out
        The study's folder.
    methods
        Names such as ``auto`` or ``mip[warm_start=false]``, and your own functions, given as such
        or as ``module:function``. A list, one string with commas, or a mapping from labels.
        ``ga[population=30|50]`` is a grid. Among its parameters, a method of ours may have its own
        ``iterations``, and a lower ``time_limit`` or fewer ``seeds`` than the study.
    seeds
        How many; they count from 0.
    solutions
        Folders of your own solutions, each in a file named after its instance's.
    initial
        A method, a function or a folder that gives our methods their warm start.
    jobs
        Local processes.
    scheduler
        The address of a Dask scheduler to use instead.
    hard_limit
        Seconds after which a run is killed; by default the time limit, a quarter more, and 5 s.
    memory_limit
        Megabytes at which a run is killed.
    on_progress
        Called with the number of runs done and the number in all.
    """
    settings = settings_of(time_limit, iterations, hard_limit, memory_limit)
    seeds = fields.whole(seeds, "seeds", least=1)
    entrants = entrants_of(methods, solutions, initial)
    part = Part(_as_known(gather(sources), Path(out)), entrants, seeds)
    return run_study([part], Path(out), settings, jobs, scheduler, on_progress)


def run_study(
    parts: list[Part],
    out: Path,
    settings: dict[str, Any],
    jobs: int,
    scheduler: str | None,
    on_progress: Callable[[int, int], None] | None,
    present: Callable[[Study], Any] | None = None,
) -> Study:
    """`present` gives the report's sections, if they are not to be the usual ones."""
    jobs = fields.whole(jobs, "jobs", least=1)
    wanted = {key: pair for part in parts for key, pair in _wanted(*part).items()}
    entrants = [entrant for part in parts for entrant in part.entrants]
    entries = {entry.key: entry for part in parts for entry in part.entries}
    plan = {
        "settings": settings,
        "versions": versions(),
        "methods": {entrant.label: entrant.describe() for entrant in entrants},
        "instances": {key: _described(entry, entrants) for key, entry in entries.items()},
    }
    starts = {e.label: e.start for e in entrants if isinstance(e.start, Function)}
    functions = {label: start.packed(scheduler is not None) for label, start in starts.items()}

    def tasks(keys: list[Key]) -> Iterator[tuple[Key, Task]]:
        for key in keys:
            entry, entrant = wanted[key]
            given = entrant.start.solution_for(entry) if isinstance(entrant.start, Folder) else None
            how = entrant.method, entrant.method_params(), entrant.files(), functions.get(key[1])
            limits = entrant.limit("time_limit", settings["time_limit"]), settings["iterations"]
            yield key, Task(entry.instance, *how, given, key[2], *limits)

    with store.locked(folder := make_folder(out)):
        plan = store.join_plan(folder, plan)
        saved = store.read_runs(folder, plan, repair=True)
        runs = {(r["file"], r["method"], r["seed"]): r for r in saved if _still_stands(r, plan)}
        left = [key for key in wanted if key not in runs or runs[key]["status"] == "crashed"]
        limits = Limits(settings["hard_limit"] or math.inf, settings["memory_limit"])
        remote = scheduler is not None and left
        outcomes = (
            on_dask(tasks(left), limits, str(scheduler))
            if remote
            else locally(tasks(left), limits, jobs)
        )
        with _interruptible(folder, plan, runs, wanted):
            with closing(outcomes):
                for count in _recorded(outcomes, folder, plan, runs):
                    if on_progress is not None:
                        on_progress(len(wanted) - len(left) + count, len(wanted))
            return _reported(study_of(folder, plan, runs.values()), present)


@contextmanager
def _interruptible(
    folder: Path, plan: store.Record, runs: dict[Key, store.Record], wanted: Collection[Key]
) -> Iterator[None]:
    """At Ctrl-C the table catches up, and a note on the exception says what is saved."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        write_results(study_of(folder, plan, runs.values()))
        saved = sum(key in runs for key in wanted)
        interrupt.add_note(f"{saved:,} of {len(wanted):,} runs are saved in {folder}")
        raise


def _reported(study: Study, present: Callable[[Study], Any] | None) -> Study:
    from pickbound.studies.report import write_outputs

    if failed := write_outputs(study, present).failed:
        others = ", ".join(Path(error.file).name for error in failed[1:])
        _log.warning(
            "%s%s. All runs are saved: close any program that has the file open, and repeat the"
            " command to write it",
            failed[0],
            f"; nor can {others}" if others else "",
        )
    return study


def _recorded(
    outcomes: Iterator[tuple[Key, Outcome]],
    folder: Path,
    plan: store.Record,
    runs: dict[Key, store.Record],
) -> Iterator[int]:
    """Save each run, and count them from 0. The table follows as often as that costs little."""
    yield 0
    due = 0.0
    for count, ((file, method, seed), outcome) in enumerate(outcomes, start=1):
        run = {"file": file, "method": method, "seed": seed, **outcome}
        runs[file, method, seed] = store.append_run(folder, run)
        if (began := perf_counter()) >= due:
            write_results(study_of(folder, plan, runs.values()))
            due = began + (perf_counter() - began) / _SHARE_FOR_THE_TABLE
        yield count


def settings_of(
    time_limit: float | None, iterations: int | None, hard_limit: float | None, memory: float
) -> dict[str, Any]:
    def seconds(value: float | None, name: str) -> float | None:
        return None if value is None or value == math.inf else fields.non_negative(value, name)

    if (time_limit := seconds(time_limit, "time limit")) is not None and hard_limit is None:
        hard_limit = time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
    if hard_limit == 0 or memory == 0:
        raise InputError("must be more than 0", "hard limit" if hard_limit == 0 else "memory limit")
    return {
        "time_limit": time_limit,
        "iterations": None if iterations is None else fields.whole(iterations, "iterations"),
        "hard_limit": seconds(hard_limit, "hard limit"),
        "memory_limit": fields.non_negative(memory, "memory limit"),
        "pickbound": VERSION,
    }


def _as_known(entries: list[Entry], folder: Path) -> list[Entry]:
    """An instance keeps its key, although its folder was renamed or takes more to tell apart."""
    if not (folder / "study.json").exists():
        return entries
    keys, known = {entry.key for entry in entries}, store.read_plan(folder)["instances"]
    spare = {(Path(k).name, known[k]["sha256"]): k for k in known if k not in keys}
    return [
        e
        if e.key in known
        else replace(e, key=spare.pop((Path(e.key).name, instance_digest(e.instance)), e.key))
        for e in entries
    ]


def _wanted(
    entries: list[Entry], entrants: list[Entrant], seeds: int
) -> dict[Key, tuple[Entry, Entrant]]:
    """A method runs on the problems that have it. A solution file is judged once."""
    problems = sorted({entry.instance.problem for entry in entries})
    suits = {e.label: list(filter(e.takes, problems)) for e in entrants}
    for entrant in entrants:
        entrant.limit("time_limit", None)  # for its complaint
        if not suits[entrant.label]:
            for name, _ in entrant.calls():
                find_method(problems[0], name)  # for its message
        if isinstance(entrant.start, Folder):
            _check_solutions(entries, entrant.start, warm_start=entrant.method is not None)
    return {
        (entry.key, e.label, seed): (entry, e)
        for seed in range(seeds)
        for entry in entries
        for e in entrants
        if entry.instance.problem in suits[e.label]
        and seed < e.limit("seeds", seeds)
        and (seed == 0 or e.method is not None or isinstance(e.start, Function))
    }


def _check_solutions(entries: list[Entry], folder: Folder, warm_start: bool) -> None:
    files = {entry.key: folder.file_for(entry) for entry in entries}
    missing = [key for key, file in files.items() if file is None]
    if len(missing) == len(entries) or (missing and warm_start):  # it would start cold
        cause = f"has no solution named after the instance file {missing[0]}"
        raise InputError(cause, file=str(folder.path))
    owners: dict[Path, str] = {}
    for key, file in files.items():
        if file is not None and (other := owners.setdefault(file, key)) != key:
            cause = f"could be for {other} or {key}; use a subfolder named as each instance's"
            raise InputError(cause, file=str(file))


def _still_stands(run: store.Record, plan: store.Record) -> bool:
    """Not if it only found a solution missing that is there now."""
    given = plan["instances"][run["file"]]["solutions"].get(run["method"], store.NO_SOLUTION)
    judged_only = plan["methods"][run["method"]]["method"] is None
    return not (judged_only and run["status"] == "unknown" and given != store.NO_SOLUTION)


def _described(entry: Entry, entrants: list[Entrant]) -> dict[str, Any]:
    folders = {e.label: e.start for e in entrants if isinstance(e.start, Folder)}
    values = {"lower": entry.lower, "upper": entry.upper}
    return {
        "name": entry.name,
        "problem": entry.instance.problem,
        "class": entry.group,
        "sha256": instance_digest(entry.instance),
        **{key: "infeasible" if value == math.inf else value for key, value in values.items()},
        "swept": entry.swept,
        "solutions": {label: digest(f.solution_for(entry)) for label, f in folders.items()},
    }
