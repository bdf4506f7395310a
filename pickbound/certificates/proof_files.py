"""The proofs in a folder of certificates, and the checker beside them."""

import gzip
import json
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pickbound.checker import command
from pickbound.checker.reading import Bound, Broken, as_decimal, load, parse
from pickbound.instance_sets.certificate import Certificate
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

    name, claim = certificate.name, _exact_claim(certificate, folder)
    if claim is None:  # a proof that is there may still hold; `verify` will say
        return replace(certificate, proof=None)
    if (path := command.proof_file(folder, name)) is not None:
        if held := _if_it_shows(claim, folder, name, path):
            return replace(certificate, proof=held)
        path.unlink()
    clock = Clock(_LONGEST_SEARCH if seconds is None else seconds)
    if (text := prove(folder / f"{name}.json", claim, clock)) is None:
        return replace(certificate, proof=None)
    packed = len(raw := f"{text}\n".encode()) > _MOST_UNPACKED
    with replacing(path := folder / f"{name}.proof.json{'.gz' * packed}") as scratch:
        scratch.write_bytes(gzip.compress(raw, mtime=0) if packed else raw)
    if (held := _if_it_shows(claim, folder, name, path)) is None:
        path.unlink()
    return replace(certificate, proof=held)


def _exact_claim(certificate: Certificate, folder: Path) -> Bound | None:
    """The optimum as the checker computes it, if there is one that it can."""
    from pickbound.proofs.proving import within_reach

    if certificate.status != "optimal":
        return math.inf if certificate.status == "infeasible" else None
    with suppress(Broken), command.reading(certificate.name):
        data = load(folder / f"{certificate.name}.json")
        if within_reach(data):
            return command.model_of(data).cost(parse(json.dumps(certificate.solution)))
    return None


def _if_it_shows(claim: Bound, folder: Path, name: str, proof: Path) -> dict[str, str] | None:
    with suppress(Broken):
        bound = command.shown(folder / f"{name}.json", proof)
        if command.reaches(bound, claim, command.OPTIMALITY) and command.reaches(
            claim, bound, command.AGREEMENT
        ):
            return {"file": proof.name, "bound": as_decimal(bound)}
    return None
