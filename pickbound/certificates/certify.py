"""Proving instances twice, into a folder."""

from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path

from pickbound.api import write
from pickbound.certificates.evidence import examine
from pickbound.certificates.proof_files import refuse_another_checker, with_proof, write_checker
from pickbound.certificates.verify import faults_of, is_in_doubt, reference_text
from pickbound.instance_sets.certificate import (
    GRADES,
    SUFFIX,
    Certificate,
    certificates_in,
    contradicts,
    instance_digest,
    read_certificate,
    write_certificate,
)
from pickbound.instance_sets.gathering import Source, gather
from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError, in_file
from pickbound.instances.formats import read
from pickbound.instances.formats.files import distinct_stems, make_folder, read_text, write_text


def certify(
    sources: Source | Iterable[Source],
    out: str | PathLike[str],
    time_limit: float | None = 60,
    *,
    on_progress: Callable[[Certificate], None] | None = None,
) -> list[Certificate]:
    """Solve each instance by ``auto`` and by a second exact method, and record the evidence.

    The folder gets ``NAME.json`` and ``NAME.certificate.json`` for each, ``NAME.proof.json`` where
    a proof is found, one ``reference.csv``, and the checker as ``check.py``.
    An instance that is already confirmed there is not solved again, and no grade is lowered,
    unless `verify` would reject the old record.

    Parameters
    ----------
    sources
        Instances, files, folders of them, or names such as ``library:mtsr``.
    time_limit
        Seconds for each of the two methods, and for the proof.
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
    refuse_another_checker(Path(out))
    write_checker(folder := make_folder(out))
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
    write_certificate(old, folder)  # now, as the search for a proof may be killed
    write_certificate(old := with_proof(old, folder, seconds), folder)
    return old


def _merit(certificate: Certificate) -> tuple[int, float]:
    gap = 2.0 if certificate.gap is None else certificate.gap
    return GRADES.index(certificate.grade), -gap
