"""The parts of a multi-tote instance."""

from typing import NamedTuple


class Tote(NamedTuple):
    id: str
    location: str
    handling_time: float
    pick_time: float
    earliest: float | None = None
    latest: float | None = None


class ToteOrder(NamedTuple):
    id: str
    totes: tuple[str, ...]


class Robots(NamedTuple):
    starts: tuple[str, ...]
    capacity: int
    speed: float


class Conveyor(NamedTuple):
    inlet: str
    outlet: str
    transfer_time: float
    loop_time: float
    stations: tuple[float, ...]
    tote_buffer: int
    order_slots: int | None = None
