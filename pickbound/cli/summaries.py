"""Each problem's solution, as labelled rows for the terminal."""

from collections.abc import Iterator

from pickbound.cli.output import printable
from pickbound.instances.base import Solution
from pickbound.runtime.result import Result

Rows = Iterator[tuple[str, str]]

_MOST_SHOWN = 60


def routing(solution: Solution, result: Result) -> Rows:
    yield "tour", _listed(solution["tour"])


def ftsp(solution: Solution, result: Result) -> Rows:
    yield from routing(solution, result)
    picks = [
        f"{pick['quantity']} of {printable(pick['product'])} at {printable(pick['location'])}"
        for pick in solution["picks"]
    ]
    yield from (("pick", text) for text in _first(picks))


def batching(solution: Solution, result: Result) -> Rows:
    batches = [_listed(batch["orders"], ", ") for batch in solution["batches"]]
    yield from (("batch", text) for text in _first(batches))


def deadlines(solution: Solution, result: Result) -> Rows:
    batches = [f"picker {b['picker']}: {_listed(b['orders'], ', ')}" for b in solution["batches"]]
    yield from (("batch", text) for text in _first(batches))


def mprrp(solution: Solution, result: Result) -> Rows:
    for row in result.energy or ():
        parts = ", ".join(f"{part} {row[part]:.6g}" for part in ("moving", "lifting", "waiting"))
        yield f"robot {row['robot']}", f"{row['tours']} tours; {parts}"
    tours = []
    for tour in solution["tours"]:
        picks = [f"{pick['quantity']} at {pick['location']}" for pick in tour["picks"]]
        tours.append(f"robot {tour['robot']}: {_listed(picks)}")
    yield from (("tour", text) for text in _first(tours))


def mtsr(solution: Solution, result: Result) -> Rows:
    yield "stations", _listed([f"{o} at {p}" for o, p in solution["stations"].items()], ", ")
    for robot, tasks in enumerate(solution["robots"][:_MOST_SHOWN]):
        yield f"robot {robot}", _listed([f"{task['action']} {task['tote']}" for task in tasks])


def _first(texts: list[str]) -> list[str]:
    rest = [f"... ({len(texts)} in all; see --json)"] if len(texts) > _MOST_SHOWN else []
    return texts[:_MOST_SHOWN] + rest


def _listed(ids: list[str], joint: str = " > ") -> str:
    return joint.join(map(printable, _first(ids))) or "(no stops)"
