"""Proving instances twice, into a folder."""

from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from pickbound.api import solve, write
from pickbound.certificates.record import (
    GRADES,
    SUFFIX,
    TOLERANCES,
    Certificate,
    certificates_in,
    contradicts,
    grade_of,
    instance_digest,
    read_certificate,
    status_of,
    write_certificate,
)
from pickbound.certificates.sources import Source, gather
from pickbound.certificates.verify import faults_of, is_in_doubt, reference_text
from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError, in_file
from pickbound.instances.formats import read
from pickbound.instances.formats.files import distinct_stems, make_folder, read_text, write_text
from pickbound.problems import PROBLEMS
from pickbound.runtime.result import Result


def certify(
    sources: Source | Iterable[Source],
    out: str | PathLike[str],
    time_limit: float | None = 60,
    *,
    on_progress: Callable[[Certificate], None] | None = None,
) -> list[Certificate]:
    """Solve each instance by ``auto`` and by a second exact method, and record the evidence.

    The folder gets ``NAME.json`` and ``NAME.certificate.json`` for each, and one ``reference.csv``.
    An instance that is already confirmed there is not solved again, and no grade is lowered,
    unless `verify` would reject the old record.

    Parameters
    ----------
    sources
        Instances, files, folders of them, or names such as ``library:mtsr``.
    time_limit
        Seconds for each of the two methods.
    """
    entries = gather(sources)
    stems = distinct_stems(Path(entry.key).stem for entry in entries)
    named = {stem: entry.instance for stem, entry in zip(stems, entries, strict=True)}
    for name, instance in named.items():
        if (path := Path(out) / f"{name}.json").exists() and read(path) != instance:
            raise InputError("holds another instance; choose another folder", file=str(path))
    written = {f"{stem}.json" for stem in stems}
    for entry in entries:
        if (path := Path(out) / Path(entry.key).name).exists() and path.name not in written:
            raise InputError("would get a copy beside it; choose another folder", file=str(path))
    if (table := Path(out) / "reference.csv").exists() and not _is_ours(table):
        raise InputError("would be overwritten; choose another folder", file=str(table))
    held = {each.name: each for each in map(read_certificate, certificates_in(out))}
    folder = make_folder(out)
    for name, instance in named.items():
        held[name] = _certified(name, instance, folder, time_limit)
        write_text(table, reference_text(held.values()))  # each time, as the job may be killed
        if on_progress is not None:
            on_progress(held[name])
    return [held[name] for name in named]


def _is_ours(table: Path) -> bool:
    with in_file(table):
        header, *rows = read_text(table).splitlines()
    stems = (row.partition(",")[0].removesuffix(".json") for row in rows)
    certified = all((table.parent / (stem + SUFFIX)).exists() for stem in stems)
    return certified and header == reference_text([]).strip()


def _certified(name: str, instance: Instance, folder: Path, seconds: float | None) -> Certificate:
    path, old = folder / (name + SUFFIX), None
    if path.exists() and (old := read_certificate(path)).instance_sha256 != instance_digest(
        instance
    ):
        raise InputError("is for another instance; choose another folder", file=str(path))
    if old is not None and (is_in_doubt(old) or any(faults_of(old, instance))):
        old = None
    if old is None or old.grade != "confirmed":
        new = examine(name, instance, seconds)
        if old is None or _merit(new) >= _merit(old) or contradicts(old.evidence + new.evidence):
            old = new
    if not (folder / f"{name}.json").exists():
        write(instance, folder / f"{name}.json")
    write_certificate(old, folder)
    return old


def _merit(certificate: Certificate) -> tuple[int, float]:
    gap = 2.0 if certificate.gap is None else certificate.gap
    return GRADES.index(certificate.grade), -gap


def examine(name: str, instance: Instance, time_limit: float | None) -> Certificate:
    first = _solved(instance, "auto", time_limit)
    results, evidence = [first], [_evidence(first)]
    second = next(method for method in PROBLEMS[instance.problem].methods if method.confirms)
    if instance._plain_infeasibility() is None:  # else both would only repeat one argument
        try:
            results.append(_solved(instance, second.name, time_limit))
            evidence.append(_evidence(results[-1]))
        except InputError as error:
            empty = {"objective": None, "bound": None, "reason": error.cause}
            evidence.append({"method": second.name, "status": "refused", **empty})
    best = min(results, key=lambda r: float("inf") if r.objective is None else r.objective)
    bounds = [result.bound for result in results if result.bound is not None]
    bound, grade = max(bounds, default=None), grade_of(evidence)
    if contradicts(evidence) or any(result.status == "infeasible" for result in results):
        bound = None
    elif bound is not None and best.objective is not None:
        bound = min(bound, best.objective) if grade == "open" else best.objective
    return Certificate(
        name,
        instance.problem,
        instance_digest(instance),
        grade,
        status_of(grade, best.objective),
        best.objective,
        bound,
        best.solution,
        evidence,
        dict(TOLERANCES),
        first.versions,
    )


def _solved(instance: Instance, method: str, time_limit: float | None) -> Result:
    result = solve(instance, method, time_limit)
    if result.stopped == "interrupt":
        raise KeyboardInterrupt
    return result


def _evidence(result: Result) -> dict[str, Any]:
    keys = ("method", "status", "objective", "bound", "bound_source", "reason")
    return {key: getattr(result, key) for key in keys}
