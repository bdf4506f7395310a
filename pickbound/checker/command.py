"""Checks proofs of lower bounds, in exact arithmetic and with no solver.

    python check.py INSTANCE PROOF   the last word is the bound that the proof shows
    python check.py FOLDER           checks every solution and bound that the certificates state

The exit code is 1 if anything does not hold.
"""

import math
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pickbound.checker.loads import Batches, Trips
from pickbound.checker.reading import Bound, Broken, as_decimal, load, number, require
from pickbound.checker.schedules import Schedules
from pickbound.checker.tours import Tours

PROOF_FORMAT = 1
MODELS = {"routing": Tours, "ftsp": Tours, "batching": Batches, "mprrp": Trips, "mtsr": Schedules}
ROUNDING = 10**10  # a certificate's numbers are floating point, and right to one part in so many


@contextmanager
def reading(what: object) -> Iterator[None]:
    try:
        yield
    except Broken as error:
        raise Broken(f"{what}: {error}") from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise Broken(f"{what}: cannot be read ({error!r})") from None
    except (EOFError, OSError, RecursionError, zlib.error) as error:
        raise Broken(f"{what}: cannot be read ({error})") from None


def model_of(instance: Any) -> Any:
    require(instance["format"] == 1, "its format is not 1")
    return MODELS[instance["problem"]](instance)


def bound_of(model: Any, proof: Any) -> Bound:
    require(proof["format"] == PROOF_FORMAT, f"its format is not {PROOF_FORMAT}")
    return model.bound(proof)


def reaches(bound: Bound, claim: Bound) -> bool:
    return bound == math.inf or bound + bound / ROUNDING >= claim


def proof_file(folder: Path, name: str) -> Path | None:
    paths = (folder / f"{name}.proof.json{suffix}" for suffix in ("", ".gz"))
    return next((path for path in paths if path.exists()), None)


def shown(instance: Path, proof: Path) -> Bound:
    with reading(instance.name):
        model = model_of(load(instance))
    with reading(proof.name):
        return bound_of(model, load(proof))


def check_certificate(folder: Path, name: str) -> tuple[bool, str]:
    """Whether its bound is proven, and what was checked."""
    path, bound = proof_file(folder, name), None
    with reading(f"{name}.json"):
        model = model_of(load(folder / f"{name}.json"))
    if path is not None:
        with reading(path.name):
            bound = bound_of(model, load(path))
    with reading(f"{name}.certificate.json"):
        record, found = load(folder / f"{name}.certificate.json"), "no solution"
        claims = [math.inf if record["status"] == "infeasible" else number(record["bound"] or 0)]
        if record["solution"] is not None or record["objective"] is not None:
            cost = model.cost(record["solution"])
            wrong = abs(cost - number(record["objective"])) * ROUNDING > cost
            require(not wrong, f"the solution costs {as_decimal(cost)}")
            require(record["status"] != "infeasible", "it has a solution")
            found = f"a solution of {as_decimal(cost)}"
        if record["status"] == "optimal":
            claims.append(model.cost(record["solution"]))
        if bound is None:
            require(record.get("proof") is None, "its proof is missing")
            return False, f"{found}; the bound is NOT checked, as there is no proof"
        require(reaches(bound, max(claims)), f"the proof shows only {as_decimal(bound)}")
        return True, f"{found}, and a bound of {as_decimal(bound)}"


def check_folder(folder: Path) -> int:
    suffix, proven, rejected = ".certificate.json", 0, 0
    names = sorted(path.name.removesuffix(suffix) for path in folder.glob(f"[!.]*{suffix}"))
    require(names, f"{folder} has no certificates")
    for name in names:
        try:
            has_proof, said = check_certificate(folder, name)
            proven += has_proof
        except Broken as error:
            said, rejected = f"REJECTED: {error}", rejected + 1
        print(ascii(f"{name}: {said}")[1:-1], flush=True)
    print(f"{proven} proven, {len(names) - proven - rejected} without a proof, {rejected} rejected")
    return int(rejected > 0)


def main(arguments: list[str]) -> int:
    if len(arguments) not in (1, 2) or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return 2
    try:
        if len(arguments) == 1:
            return check_folder(Path(arguments[0]))
        print("no solution costs less than", as_decimal(shown(*map(Path, arguments))))
    except Broken as error:
        print(ascii(f"{error}; nothing is shown")[1:-1], file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
