"""Checking a folder of certificates. No solver is imported unless the bounds are to be proven."""

import math
from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from pickbound.certificates.evidence import examine
from pickbound.checker import command
from pickbound.checker.reading import Broken
from pickbound.instance_sets.certificate import (
    GRADES,
    SETTLED,
    SUFFIX,
    TOLERANCES,
    Certificate,
    certificates_in,
    contradicts,
    grade_of,
    instance_digest,
    read_certificate,
    status_of,
)
from pickbound.instances.base import Instance, judge
from pickbound.instances.errors import InputError, in_file
from pickbound.instances.formats import read
from pickbound.instances.formats.csv_text import format_csv
from pickbound.instances.formats.files import read_text

_PROVERS = ("auto", "cp-sat", "enumeration")  # all that any release has certified by
_TOUR_MODEL = ("the LP with cuts", "branch and cut")
_DOUBT = (
    "its bound rests on the tour model of pickbound 0.1.0 alone, which could overstate it; "
    "run verify with --resolve, or certify it again"
)


def verify(
    folder: str | PathLike[str],
    resolve: bool = False,
    time_limit: float | None = 60,
    *,
    require_proof: bool = False,
    on_progress: Callable[[str, str], None] | None = None,
) -> dict[str, list[str]]:
    """Check each certificate's hashes, its solution, its grade, and its proof if it has one.

    Parameters
    ----------
    resolve
        Also prove the bounds again, with `time_limit` seconds for each method.
    require_proof
        Count it as a fault if a certificate has no proof.
    on_progress
        Gets the name of each instance that passes, and what was and was not checked.

    Returns
    -------
    The faults of each file, by its name. All is well if every list is empty.
    """
    if not (paths := certificates_in(folder)):
        raise InputError(f"not a folder with *{SUFFIX} files", file=str(folder))
    faults, certificates = {}, []
    for path in paths:
        name = path.name.removesuffix(SUFFIX)
        try:
            certificates.append(certificate := read_certificate(path))
            instance = read(path.with_name(f"{name}.json"))
        except InputError as error:
            faults[path.name] = [str(error)]
            continue
        faults[path.name] = list(faults_of(certificate, instance))
        if certificate.name != name:
            faults[path.name].append(f"it was written as {certificate.name}{SUFFIX}")
        proven, checked = False, "the record and the solution"
        try:
            if command.proof_file(path.parent, name) or certificate.proof is not None:
                proven, found = command.check_certificate(path.parent, name)
                checked = f"the record, and in exact arithmetic {found}"
        except Broken as error:
            faults[path.name].append(str(error))
        if require_proof and not proven and not faults[path.name]:
            faults[path.name].append("it has no proof")
        if resolve and not faults[path.name]:
            faults[path.name] = list(_faults_on_solving(certificate, instance, time_limit))
            checked += "; the bound by solving again"
        elif not proven:
            faults[path.name] += [_DOUBT] * is_in_doubt(certificate)
            checked += "; NOT the bound, which has no proof"
        if on_progress is not None and not faults[path.name]:
            on_progress(name, f"checked {checked}")
    table = Path(folder) / "reference.csv"
    if table.exists() and len(certificates) == len(paths):
        with in_file(table):
            if read_text(table).strip() != reference_text(certificates).strip():
                faults[table.name] = ["does not agree with the certificates"]
    return faults


def is_in_doubt(certificate: Certificate) -> bool:
    """Whether it needs a bound that 0.1.0 may have priced with a dual of the wrong sign."""
    versions = certificate.versions if isinstance(certificate.versions, dict) else {}
    if certificate.problem != "ftsp" or versions.get("pickbound") != "0.1.0":
        return False
    sound = [row for row in certificate.evidence if row.get("bound_source") not in _TOUR_MODEL]
    proven = max((row["bound"] or 0 for row in sound), default=0)
    return proven * (1 + TOLERANCES["agreement"]) < (certificate.bound or 0)


def reference_text(certificates: Iterable[Certificate]) -> str:
    rows = []
    for c in sorted(certificates, key=lambda c: c.name):
        lower, upper = ["infeasible"] * 2 if c.status == "infeasible" else (c.bound, c.objective)
        rows.append((f"{c.name}.json", lower, upper, c.grade, c.gap))
    return format_csv(("file", "lower", "upper", "grade", "gap"), rows)


def faults_of(certificate: Certificate, instance: Instance) -> Iterator[str]:
    objective, bound, evidence = certificate.objective, certificate.bound, certificate.evidence
    if instance_digest(instance) != certificate.instance_sha256:
        yield "the instance is not the one that was certified"
        return
    if certificate.problem != instance.problem:
        yield f"the instance is of {instance.problem}, not of {certificate.problem}"
    if certificate.solution is not None or objective is not None:
        verdict = judge(instance, certificate.solution)
        if verdict.objective is None:
            yield f"the solution is not valid: {verdict.reason}"
        elif objective is None or not math.isclose(objective, verdict.objective, rel_tol=1e-12):
            yield f"the solution costs {verdict.objective:.15g}, not {objective}"
    if contradicts(evidence):
        yield "its methods contradict one another"
    elif contradicts([*evidence, _claim(certificate)]):
        yield "its evidence contradicts its claim"
    for row in evidence:
        if row["status"] in SETTLED and not _is_a_proof(row):
            yield f"what it has from {row['method']} is no proof"
    if certificate.grade != (grade := grade_of(evidence)):
        yield f"its evidence earns the grade {grade}, not {certificate.grade}"
    if certificate.status != status_of(grade, objective):
        yield f"its evidence does not give the status {certificate.status}"
    proven = max((row["bound"] or 0 for row in evidence), default=0) * (1 + TOLERANCES["agreement"])
    if (bound or 0) > min(proven, math.inf if objective is None else objective):
        yield f"its evidence does not give the bound {bound}"
    if certificate.status == "optimal" and bound != objective:
        yield "its bound does not meet its objective"


def _claim(certificate: Certificate) -> dict[str, Any]:
    return {key: getattr(certificate, key) for key in ("status", "objective", "bound")}


def _is_a_proof(row: dict[str, Any]) -> bool:
    bound, objective = row["bound"], row["objective"]
    met = None not in (bound, objective) and bound * (1 + TOLERANCES["agreement"]) >= objective
    return row["method"] in _PROVERS and (met or row["status"] == "infeasible")


def _faults_on_solving(
    certificate: Certificate, instance: Instance, time_limit: float | None
) -> Iterator[str]:
    again = examine(certificate.name, instance, time_limit)
    if contradicts([_claim(certificate), *certificate.evidence, *again.evidence]):
        yield f"solving again gives {again.status}, with {again.objective} and bound {again.bound}"
    elif GRADES.index(again.grade) < GRADES.index(certificate.grade):
        yield f"solving again in this time earns only the grade {again.grade}"
    elif (again.bound or 0) * (1 + TOLERANCES["agreement"]) < (certificate.bound or 0):
        yield f"solving again in this time proves only the bound {again.bound}"
