"""The proofs in a folder of certificates, and the checker beside them."""

import gzip
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pickbound.checker import command
from pickbound.checker.reading import Broken, as_decimal
from pickbound.instance_sets.certificate import SETTLED, Certificate
from pickbound.instances.errors import InputError
from pickbound.instances.formats.files import read_bytes, replacing, write_text
from pickbound.proofs.bundling import checker_source
from pickbound.runtime.clock import Clock

CHECKER = "check.py"
_MOST_UNPACKED = 50_000  # bytes
_LONGEST_SEARCH = 300  # seconds, where there is no limit: some optima are beyond the rules


def refuse_another_checker(folder: Path) -> None:
    first_line = checker_source().partition("\n")[0].encode()
    if (path := folder / CHECKER).exists() and not read_bytes(path).startswith(first_line):
        raise InputError("would be overwritten; choose another folder", file=str(path))


def write_checker(folder: Path) -> None:
    write_text(folder / CHECKER, checker_source())


def with_proof(certificate: Certificate, folder: Path, seconds: float | None) -> Certificate:
    """A proof that holds is kept. Otherwise a settled instance gets one, if it is found in time."""
    from pickbound.proofs.proving import prove

    name, instance = certificate.name, folder / f"{certificate.name}.json"
    claim = math.inf if certificate.status == "infeasible" else certificate.bound or 0.0
    if (path := command.proof_file(folder, name)) is not None:
        if (held := _if_it_shows(claim, instance, path)) is not None:
            return replace(certificate, proof=held)
        path.unlink()
    clock = Clock(_LONGEST_SEARCH if seconds is None else seconds)
    if certificate.status not in SETTLED or (text := prove(instance, claim, clock)) is None:
        return replace(certificate, proof=None)
    packed = len(raw := f"{text}\n".encode()) > _MOST_UNPACKED
    with replacing(path := folder / f"{name}.proof.json{'.gz' * packed}") as scratch:
        scratch.write_bytes(gzip.compress(raw, mtime=0) if packed else raw)
    return replace(certificate, proof=_if_it_shows(claim, instance, path))


def _if_it_shows(claim: float, instance: Path, proof: Path) -> dict[str, str] | None:
    with suppress(Broken):
        if command.reaches(bound := command.shown(instance, proof), claim):
            return {"file": proof.name, "bound": as_decimal(bound)}
    return None
