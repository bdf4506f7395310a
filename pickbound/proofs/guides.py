"""Which rows and splits to try on the checker's programmes."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from pickbound.arrays.ftsp import Family
from pickbound.bounds.columns.separation import short_sets
from pickbound.bounds.ftsp.family_cuts import family_cuts
from pickbound.bounds.odd_sums import odd_sums
from pickbound.bounds.tour.cuts import Cut, Support, blossom_cuts, subtour_cuts
from pickbound.checker.loads import Loads
from pickbound.checker.tours import Tours
from pickbound.formulations.tour.edges import Edges
from pickbound.proofs.linear_search import Name
from pickbound.runtime.kernels import Flags, Floats, Ints

_USED = 1e-6
_MOST_CUTS, _MOST_HALVED = 30, 7
_OF_EACH_KIND = 4  # splits
_FRACTIONS = ((1, 2), (1, 3), (2, 3))


def _most_fractional(values: Floats, weights: Floats | float = 1.0) -> list[int]:
    apart = np.abs(values - values.round())
    order = np.argsort(-apart * weights, kind="stable")
    return order[apart[order] > _USED].tolist()


class TourGuide:
    def __init__(self, model: Tours) -> None:
        self._model = model
        pairs = np.array(list(model.variable)[model.nodes :], dtype=np.int64)
        self._edges = Edges(model.nodes, model.symmetric, *pairs.T.copy())
        self._lengths = np.array([cost / model.unit for cost in model.costs[model.nodes :]])
        self._families = [
            Family(np.array(list(amounts)), np.array(list(amounts.values())), need)
            for amounts, need in model.needs
        ]

    def first_rows(self) -> list[Name]:
        model = self._model
        kinds = ("degree",) if model.symmetric else ("degree", "leave")
        rows: list[Name] = [["depot"], *([kind, i] for kind in kinds for i in range(model.nodes))]
        for f, (amounts, need) in enumerate(model.needs):
            divisors = sorted({n for n in amounts.values() if need % n})[-3:]
            rows += [["need", f], *(["round", d, [[["need", f], 1]]] for d in divisors)]
        return rows

    def cuts(self, x: Floats) -> Iterator[Name]:
        nodes = self._model.nodes
        support, visits = Support.of(self._edges, x[nodes:]), x[:nodes]
        subtours = subtour_cuts(support, visits)
        found: list[Name] = [["enter", _away(cut), int(cut.nodes[0])] for cut in subtours]
        hints = [cut.inside ^ cut.inside[0] for cut in subtours]
        for f, family in enumerate([] if self._model.routing else self._families):
            cuts = family_cuts([family], support, visits, hints)
            found += [["family", _away(cut), f] for cut in cuts]
        yield from found
        for cut in [] if subtours else blossom_cuts(support)[:_MOST_CUTS]:
            teeth = [tooth[:: 1 if cut.inside[tooth[0]] else -1] for tooth in cut.teeth.tolist()]
            yield ["blossom", np.flatnonzero(cut.inside).tolist(), teeth]

    def splits(self, x: Floats) -> Iterator[Name]:
        nodes, edges = self._model.nodes, self._edges
        yield from (["visit", i] for i in _most_fractional(x[:nodes])[: 2 * _OF_EACH_KIND])
        for k in _most_fractional(x[nodes:], np.sqrt(self._lengths) + _USED):
            yield ["leg", int(edges.tail[k]), int(edges.head[k])]


def _away(cut: Cut) -> list[int]:
    """The cut's side without the depot."""
    return np.flatnonzero(cut.inside ^ cut.inside[0]).tolist()


class LoadGuide:
    def __init__(self, model: Loads) -> None:
        self._model, self._rng = model, np.random.default_rng(0)
        self._names = list(model.variable)
        self._product_of = np.array([source.product for source in model.sources])
        self._scarce = [
            s for s, each in enumerate(model.sources) if each.stock < model.wanted[each.product]
        ]
        self._limits = np.array([*model.wanted, *(model.sources[s].stock for s in self._scarce)])
        alone = (min((model.costs[v] for v in units), default=0) for units in model.units)
        order = np.argsort([-cost / model.unit for cost in alone], kind="stable").tolist()
        self._far = [sorted(order[: k + 1]) for k in range(len(order))]
        """For each distance, the sources that are at least so far away."""

    def first_rows(self) -> list[Name]:
        model = self._model
        rows: list[Name] = [["demand", p] for p in range(len(model.wanted))]
        rows += [["stock", s] for s in self._scarce]
        return [
            *rows,
            *(["waits", k] for k in range(len(model.kinds))),
            ["capacity", self._far[-1]],
        ]

    def _support(self, x: Floats) -> tuple[Ints, Floats]:
        """[source, load] for the loads in use, and how often each is fetched."""
        used = [v for v in np.flatnonzero(x > _USED).tolist() if v >= len(self._model.kinds)]
        table = [[units.get(v, 0) for v in used] for units in self._model.units]
        return np.array(table, dtype=np.int64).reshape(-1, len(used)), x[used]

    def cuts(self, x: Floats) -> Iterator[Name]:
        if not (x[len(self._model.kinds) :] > _USED).any():
            return
        units, x = self._support(x)
        owns = self._product_of == np.arange(len(self._model.wanted))[:, None]
        picked = np.vstack([owns @ units, units[self._scarce]])
        yield from (
            ["capacity", sources] for sources in [*self._far, *self._short(owns, picked, x)]
        )
        for times, divisor in _FRACTIONS:
            broken = (times * picked // divisor) @ x > times * self._limits // divisor + _USED
            yield from (self._rounded([k], times, divisor) for k in np.flatnonzero(broken).tolist())
        odd, slack = picked % 2 == 1, np.maximum(self._limits - picked @ x, 0)
        sums = odd_sums(odd, self._limits % 2 == 1, slack, x, np.argsort(-x), _MOST_HALVED)
        yield from (self._rounded(np.flatnonzero(s).tolist(), 1, 2) for s in sums[:_MOST_CUTS])

    def _short(self, owns: Flags, picked: Ints, x: Floats) -> list[list[int]]:
        model, products = self._model, np.arange(len(owns))
        weights = {source.product: source.weight for source in model.sources}
        room = max(kind.capacity for kind in model.kinds) or 1
        shares = np.array([float(weights[p] * n / room) for p, n in enumerate(model.wanted)])
        groups = np.where(picked[products].T > 0, products, -1)
        sets = short_sets(groups, x, shares, False, _MOST_CUTS, self._rng)
        return [np.flatnonzero(owns[each].any(axis=0)).tolist() for each in sets]

    def _rounded(self, items: list[int], times: int, divisor: int) -> Name:
        """Items are the products, and then the scarce sources."""
        products = len(self._model.wanted)
        parts = [
            [["demand", k], -times]
            if k < products
            else [["stock", self._scarce[k - products]], times]
            for k in items
        ]
        return ["round", divisor, parts]

    def splits(self, x: Floats) -> Iterator[Name]:
        kinds = len(self._model.kinds)
        if (x[kinds:] > _USED).any():
            units, values = self._support(x)
            has, pairs = units > 0, [list(pair) for pair in combinations(range(len(units)), 2)]
            yield from (["tours", k] for k in range(kinds))
            for kind, sets, table in (
                ("any", self._far, [has[each].any(axis=0) for each in self._far]),
                ("units", [[s] for s in range(len(units))], list(units)),
                ("all", pairs, [has[pair].all(axis=0) for pair in pairs]),
            ):
                sums = np.reshape(table, (-1, len(values))) @ values
                yield from ([kind, sets[k]] for k in _most_fractional(sums)[:_OF_EACH_KIND])
        for v in _most_fractional(x):
            name = self._names[v]
            yield ["load", name[0], list(name[1])] if isinstance(name, tuple) else ["waits", v]
