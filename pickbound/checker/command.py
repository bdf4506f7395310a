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
from pickbound.checker.reading import (
    Bound,
    Broken,
    Unknown,
    as_decimal,
    load,
    number,
    require,
    whole,
)
from pickbound.checker.schedules import Schedules
from pickbound.checker.tours import Tours

PROOF_FORMAT = 1
MODELS = {"routing": Tours, "ftsp": Tours, "batching": Batches, "mprrp": Trips, "mtsr": Schedules}
OPTIMALITY = 10**10  # a bound may fall short of an optimum by one part in so many
AGREEMENT = 10**7  # and a certificate's floating-point numbers may be off by one in so many


@contextmanager
def reading(what: object) -> Iterator[None]:
    try:
        yield
    except Broken as error:
        raise type(error)(f"{what}: {error}") from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise Broken(f"{what}: cannot be read ({error!r})") from None
    except (EOFError, MemoryError, OSError, RecursionError, zlib.error) as error:
        raise Broken(f"{what}: cannot be read ({error})") from None


def model_of(instance: Any) -> Any:
    require(instance["format"] == 1, "its format is not 1")
    if instance["problem"] == "deadlines":
        raise Unknown("the checker knows no due times")
    return MODELS[instance["problem"]](instance)


def bound_of(model: Any, proof: Any) -> Bound:
    require(whole(proof["format"]) == PROOF_FORMAT, f"its format is not {PROOF_FORMAT}")
    return model.bound(proof)


def reaches(bound: Bound, claim: Bound, parts: int) -> bool:
    return bound == math.inf or bound + bound / parts >= claim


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
    with reading(f"{name}.certificate.json"):
        record = load(folder / f"{name}.certificate.json")
        require(path or record.get("proof") is None, "its proof is missing")
    try:
        with reading(f"{name}.json"):
            model = model_of(load(folder / f"{name}.json"))
    except Unknown as error:
        require(path is None, str(error))
        return False, f"NOT checked, as {error}"
    if path is not None:
        with reading(path.name):
            bound = bound_of(model, load(path))
    with reading(f"{name}.certificate.json"):
        return bound is not None, check_claims(record, model, bound)


def check_claims(record: Any, model: Any, bound: Bound | None) -> str:
    status, solved = record["status"], record["solution"] is not None
    require(
        status in (("optimal", "feasible") if solved else ("infeasible", "unknown")),
        "its status is wrong",
    )
    cost = model.cost(record["solution"]) if solved else math.inf
    stated = math.inf if record["objective"] is None else number(record["objective"])
    agrees = reaches(cost, stated, AGREEMENT) and reaches(stated, cost, AGREEMENT)
    require(agrees, f"the solution costs {as_decimal(cost)}")
    claim, found = (
        number(record["bound"] or 0),
        f"a solution of {as_decimal(cost)}" if solved else "no solution",
    )
    require(reaches(cost, max(claim, bound or 0), AGREEMENT), "a bound is above the solution")
    if bound is None:
        return f"{found}; the bound is NOT checked, as there is no proof"
    settled = reaches(bound, cost, OPTIMALITY) or status in ("feasible", "unknown")
    require(
        settled and reaches(bound, claim, AGREEMENT), f"the proof shows only {as_decimal(bound)}"
    )
    noted = record.get("proof") or {"bound": as_decimal(bound)}
    require(noted["bound"] == as_decimal(bound), f"the proof shows {as_decimal(bound)}")
    return f"{found}, and a bound of {as_decimal(bound)}"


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
        with reading("not shown"):
            if len(arguments) == 1:
                return check_folder(Path(arguments[0]))
            print("no solution costs less than", as_decimal(shown(*map(Path, arguments))))
    except Broken as error:
        print(ascii(str(error))[1:-1], file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
