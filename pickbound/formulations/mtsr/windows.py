"""When each step can start in a schedule that ends by a horizon. Every big-M comes from these."""

import numpy as np

from pickbound.arrays.mtsr.site import STEPS, Site

_ROUNDING = 1e-11


class Windows:
    def __init__(self, site: Site, horizon: float) -> None:
        self.horizon = horizon
        self.slack = _ROUNDING * horizon
        """So that rounding never rules out what fits exactly."""
        latest = np.minimum(horizon - site.tail, site.deadline)
        self.empty = bool(np.any(site.earliest > latest + self.slack))
        """Whether some step has no time at all, so that no schedule ends by the horizon."""
        self.earliest: list[float] = site.earliest.tolist() + [0.0] * site.robots
        self.latest: list[float] = np.maximum(latest, site.earliest).tolist() + [0.0] * site.robots

    def allow(self, first: int, lag: float, then: int) -> bool:
        """Whether `then` can start `lag` or more after `first`."""
        return self.earliest[first] + lag <= self.latest[then] + self.slack

    def big_m(self, first: int, lag: float, then: int) -> float:
        """The most by which start[then] can fall short of start[first] + lag."""
        return self.latest[first] + lag - self.earliest[then]


def safe_horizon(site: Site) -> float:
    """A makespan that some schedule keeps, if there is any.

    Start everything in a schedule as early as its sequences allow. The makespan is then a chain of
    waits in which no task, entry or pick comes twice, and each adds no more than is counted here.
    """
    longest_leg = site.travel.max(axis=0)[site.place[: STEPS * site.totes]]
    stops = np.minimum(np.diff(site.tote_first), len(site.ride))
    rides = (stops + 1) @ (site.loop + site.pick)
    return float(site.earliest.max(initial=0) + site.service.sum() + longest_leg.sum() + rides)
