"""Bounds from a few critical totes, which `site.only` shows to hold for all.

The search is quick on few totes, so it is used to find a small set that seems to need longer than
the bound. Only then is a solver asked to prove that, on ever fuller models. What the search says
never enters a bound. If the solver schedules the set sooner, the search goes on from there.
"""

from collections.abc import Iterator

from pickbound.arrays.mtsr.site import only
from pickbound.arrays.mtsr.timetable import Timetable
from pickbound.heuristics.mtsr.assembly import plan_of_timetable
from pickbound.heuristics.mtsr.search import Search, improve
from pickbound.heuristics.mtsr.staged import longest_first
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.grid import TOLERANCE, round_up
from pickbound.runtime.run import Run
from pickbound.warm_start.mtsr.solving import fits, offer_if_valid, relax

_MOST_CANDIDATES = 40
_MOST_FOR_HIGHS = 5
_STAGES = 20
_EFFORT = 20  # iterations for each pair of totes
_COOLINGS = 3
_WARM = 0.5  # where a cooling begins that should keep most of its start


class Ladder:
    def __init__(
        self, instance: MtsrInstance, search: Search, run: Run, highs_alone: bool = False
    ) -> None:
        self._highs_alone = highs_alone
        self._instance, self._search, self._site, self._run = instance, search, search.site, run
        self._candidates: list[int] = longest_first(self._site)[:_MOST_CANDIDATES].tolist()
        self._size = 2

    @property
    def exhausted(self) -> bool:
        return self._size > len(self._candidates)

    def climb(self) -> None:
        """Take in one tote after another, the longest round trip first. It can be resumed."""
        run = self._run
        while not run.over and not self.exhausted:
            totes = self._candidates[: self._size]
            needs = self._estimate(totes, run.bound)
            if needs > run.bound * (1 + TOLERANCE) and not run.over:
                self._prove(self._core(totes, needs), needs)
            self._size += not run.over

    def finish(self) -> None:
        """All totes at once; in the end by arcs, should a leg be longer than a path."""
        run, site = self._run, self._site
        self._prove(list(range(site.totes)), run.objective)
        if not run.over and run.step > 0 and fits(site, run):
            from pickbound.formulations.mtsr.model import arcs_model
            from pickbound.formulations.mtsr.reading import get_timetable

            below = round_up(run.objective, run.step)
            if solved := relax(arcs_model, site, below, run, "the model of arcs", highs=False):
                table = get_timetable(solved.model, site, solved.unit)
                offer_if_valid(self._instance, site, table, run)

    def _stages(self, totes: int, first: float = 0.0) -> Iterator[tuple[int, float]]:
        for stage in range(_STAGES):
            if not self._run.clock.expired:
                yield 5 + _EFFORT * totes**2 // _STAGES, first + (1 - first) * stage / _STAGES

    def _estimate(self, totes: list[int], goal: float) -> float:
        """A makespan that these totes alone can keep; the search stops at the goal."""
        search = Search(only(self._site, totes), self._run.rng)
        for _ in range(_COOLINGS):
            list(search.cool(self._stages(len(totes)), goal))
        return min(search.makespan, self._run.objective)

    def _core(self, totes: list[int], needs: float) -> list[int]:
        """Leave out each tote without which the others seem to need as long."""
        sooner = min(needs - self._run.step, needs * (1 - 10 * TOLERANCE), 1e300)
        for tote in reversed(totes[:-1]):
            rest = [other for other in totes if other != tote]
            if not self._run.over and self._estimate(rest, sooner) > sooner * (1 + TOLERANCE):
                totes = rest
        return totes

    def _prove(self, core: list[int], needs: float) -> None:
        if self._run.over:
            return
        from pickbound.formulations.mtsr import model
        from pickbound.formulations.mtsr.reading import realised

        run, site = self._run, only(self._site, core)
        needs = round_up(needs, run.step)
        rungs = (
            ("the stations alone", model.stations_model),
            ("stations and two fleets", model.fleets_model),
            ("the full model", model.packed_model),
        )
        # With one robot and a short loop, two fleets gain little and are no quicker.
        mixed = site.robots == 1 and site.loop < site.tail[0] - site.loop
        for name, build in rungs[:: 1 + mixed]:
            if run.over or run.bound >= needs * (1 - TOLERANCE) or not fits(site, run):
                return
            run.count("models")
            source = f"{name}, for {len(core)} critical totes"
            try:
                few = len(core) <= min(_MOST_FOR_HIGHS, site.robots + 2)
                highs = self._highs_alone or (None if few else False)
                solved = relax(build, site, needs, run, source, highs)
            except OutOfTime:
                return
            if solved is None or build is model.stations_model:
                continue
            if (table := realised(solved.model, site, solved.unit)) is not None:
                self._go_on_from(table, core)
                if max(table.start) <= run.bound * (1 + TOLERANCE):
                    return  # no model of these totes can give more

    def _go_on_from(self, table: Timetable, core: list[int]) -> None:
        if core == list(range(self._site.totes)):
            offer_if_valid(self._instance, self._site, table, self._run)
        self._search.restart(plan_of_timetable(self._site, table, core))
        size = min(self._site.totes, _MOST_CANDIDATES)
        improve(self._instance, self._search, self._run, self._stages(size, _WARM))
