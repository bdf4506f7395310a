"""A proof of a stated bound, which the checker has accepted."""

import json
import math
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

from pickbound.checker import command
from pickbound.checker.loads import Loads
from pickbound.checker.reading import Bound, Broken, load, parse
from pickbound.checker.schedules import Schedules
from pickbound.checker.tours import Tours
from pickbound.proofs.guides import LoadGuide, TourGuide
from pickbound.proofs.linear_search import LinearSearch, NoProof
from pickbound.proofs.schedule_search import ScheduleSearch
from pickbound.runtime.clock import Clock, OutOfTime

_MARGIN = Fraction(1, 2 * command.OPTIMALITY)
_MOST_LOCATIONS = 250
_MOST_TOTES = 60


def prove(instance: Path, bound: Bound, clock: Clock) -> str | None:
    """The proof's JSON, if one is found in time. The bound is infinite if there is no solution."""
    target = math.inf if bound == math.inf else Fraction(bound) * (1 - _MARGIN)
    with clock.running(), suppress(Broken, NoProof, OutOfTime, RecursionError):
        with command.reading(instance):
            data = load(instance)
            model = command.model_of(data) if within_reach(data) else None
        if model is not None:
            if isinstance(model, Loads):
                model.formulate(lambda: _mind(clock))
            proof = {"format": command.PROOF_FORMAT, **_search(model, target, clock)}
            text = json.dumps(proof, separators=(",", ":"))
            if command.bound_of(model, parse(text)) >= target:
                return text
    if clock.interrupted:
        raise KeyboardInterrupt
    return None


def _mind(clock: Clock) -> None:
    if clock.expired:
        raise OutOfTime


def within_reach(data: Any) -> bool:
    picks = [
        *data.get("picks", ()),
        *(p for o in data.get("orders", ()) for p in o.get("picks", ())),
    ]
    wanted = (row for row in data.get("stock", ()) if data["demand"].get(str(row["product"])))
    locations = {*picks, *(row["location"] for row in wanted)}
    return len(locations) <= _MOST_LOCATIONS and len(data.get("totes", ())) <= _MOST_TOTES


def _search(model: Any, target: Bound, clock: Clock) -> dict[str, Any]:
    if isinstance(model, Schedules):
        return ScheduleSearch(model, target, clock).run()
    if model.empty or not isinstance(target, Fraction) or target <= 0:
        return {"rows": [], "steps": [["leaf", [], []]]}
    guide = TourGuide(model) if isinstance(model, Tours) else LoadGuide(model)
    search = LinearSearch(model, guide, target, clock)
    search.run()
    return {"rows": search.rows, "steps": search.steps}
