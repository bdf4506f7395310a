"""A certificate, and its file."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from pickbound.instances import fields
from pickbound.instances.base import Instance, Solution
from pickbound.instances.errors import InputError, in_file
from pickbound.instances.formats.files import read_text, write_text
from pickbound.instances.formats.json_text import format_json, parse_json
from pickbound.instances.formats.native import check_format
from pickbound.runtime.result import relative_gap

FORMAT = 1
"""The version of the certificate format."""

GRADES = ("open", "proven", "confirmed")
SETTLED = ("optimal", "infeasible")
SUFFIX = ".certificate.json"
TOLERANCES = {"optimality": 1e-10, "agreement": 1e-7}
"""Both are relative: of bound to objective, and between two methods."""


@dataclass(frozen=True)
class Certificate:
    """What is known of one instance's optimum.

    Attributes
    ----------
    name
        Of the files ``NAME.json``, the instance, and ``NAME.certificate.json``.
    instance_sha256
        Of the instance's content, however its file is laid out.
    grade
        ``confirmed`` by two methods that share no model, ``proven`` by one, or ``open``.
    status, objective, bound, solution
        As in a result.
    evidence
        What each method found.
    proof
        The ``file`` of a proof that the checker accepted, and the ``bound`` that it shows; or None.
    """

    name: str
    problem: str
    instance_sha256: str
    grade: str
    status: str
    objective: float | None
    bound: float | None
    solution: Solution | None = field(repr=False)
    evidence: list[dict[str, Any]] = field(repr=False)
    tolerances: dict[str, float] = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    proof: dict[str, str] | None = field(default=None, repr=False)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        content = {"format": FORMAT, **asdict(self), "gap": self.gap}
        if self.proof is None:
            del content["proof"]
        return {**content, "sha256": digest(content)}


def digest(data: Any) -> str:
    """SHA-256 of the JSON with sorted keys, no spaces, and whole numbers without a point."""
    plain = json.loads(json.dumps(data), parse_float=lambda text: fields.plain(float(text)))
    return hashlib.sha256(
        json.dumps(plain, sort_keys=True, separators=(",", ":")).encode()
    ).hexdigest()


def instance_digest(instance: Instance) -> str:
    return digest(instance._identity())


def grade_of(evidence: list[dict[str, Any]]) -> str:
    settled = {row["method"] for row in evidence if row["status"] in SETTLED}
    return "open" if contradicts(evidence) else GRADES[min(len(settled), 2)]


def status_of(grade: str, objective: float | None) -> str:
    statuses = ("unknown", "feasible") if grade == "open" else ("infeasible", "optimal")
    return statuses[objective is not None]


def contradicts(evidence: list[dict[str, Any]]) -> bool:
    """Whether one method's bound, or proof of infeasibility, is beaten by another's solution."""
    best = min((row["objective"] for row in evidence if row["objective"] is not None), default=None)
    limit = None if best is None else best * (1 + TOLERANCES["agreement"])
    return limit is not None and any(
        row["status"] == "infeasible" or (row["bound"] or 0) > limit for row in evidence
    )


def write_certificate(certificate: Certificate, folder: Path) -> None:
    write_text(folder / (certificate.name + SUFFIX), format_json(certificate.to_dict()))


def read_certificate(path: str | Path) -> Certificate:
    """Read a record that `certify` stored. One that was changed since is refused."""
    with in_file(path):
        data = parse_json(read_text(path))
        check_format(fields.mapping(data, ""), FORMAT)
        known = [key for key in Certificate.__dataclass_fields__ if key != "proof"]
        fields.record(data, "", ["format", *known, "gap", "sha256"], ["proof"])
        if data["sha256"] != digest({key: data[key] for key in data if key != "sha256"}):
            raise InputError("the record was changed after it was written", "sha256")
        fields.numbers_or_null(data, ("objective", "bound"))
        for k, row in enumerate(fields.sequence(data["evidence"], "evidence")):
            keys = ("method", "status", "objective", "bound")
            fields.record(row, f"evidence[{k}]", keys, ["bound_source", "reason"])
            fields.text(row["method"], f"evidence[{k}].method")
            fields.numbers_or_null(row, ("objective", "bound"), f"evidence[{k}].")
        certificate = Certificate(**{key: data[key] for key in known}, proof=data.get("proof"))
        if data["gap"] != certificate.gap:
            raise InputError("is not that of the objective and the bound", "gap")
        return certificate


def certificates_in(folder: str | PathLike[str]) -> list[Path]:
    """Without the hidden side files that some systems add to a copy."""
    return sorted(path for path in Path(folder).glob(f"*{SUFFIX}") if path.name[0] != ".")
