"""A study's figures. Call them within `plots.style.styled`."""

import math
from collections.abc import Iterable, Sequence
from statistics import mean, median, stdev
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pickbound.instance_sets.certificate import SETTLED
from pickbound.plots.progress import draw_trace, time_axis
from pickbound.plots.style import colour, short
from pickbound.runtime.kernels import Floats
from pickbound.studies.store import Record
from pickbound.studies.summaries import grouped, known, per_instance

_LEAST_SECONDS = 1e-4
_MOST_CLASSES = 40
_MOST_TRACES = 6
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^v<>P"


class Charts:
    """Each method has one colour, dash and marker throughout."""

    def __init__(self, rows: list[Record]) -> None:
        self._rows, self._runs = rows, {k: v for (k,), v in grouped(rows, "method").items()}
        self._looks: dict[str, dict[str, Any]] = {
            label: {"color": colour(k), "linestyle": _DASHES[k % 4], "marker": _MARKERS[k % 8]}
            for k, label in enumerate(self._runs)
        }

    def _figure(
        self, columns: int, height: float, rows: int = 1, legend: bool = True
    ) -> tuple[Figure, Any]:
        figure = Figure(figsize=(9, height), layout="constrained")
        if legend:
            lines = [Line2D([], [], **looks) for looks in self._looks.values()]
            labels = [short(label) for label in self._looks]
            figure.legend(lines, labels, loc="outside lower center", ncols=min(4, len(lines)))
        return figure, figure.subplots(rows, columns, squeeze=False).ravel()

    def by_class(self) -> Figure:
        classes = [name for (name,) in grouped(self._rows, "class")][:_MOST_CLASSES]
        figure, (gaps, times) = self._figure(2, 1.6 + len(classes) * (0.2 + 0.06 * len(self._runs)))
        for k, (label, rows) in enumerate(self._runs.items()):
            runs, shift = grouped(rows, "class"), 0.7 * ((k + 0.5) / len(self._runs) - 0.5)
            looks = {**self._looks[label], "linestyle": ""}
            for y, name in enumerate(classes):
                if values := known(runs.get((name,), []), "gap"):
                    gaps.plot(100 * mean(values), y + shift, clip_on=False, **looks)
                if values := known(runs.get((name,), []), "seconds"):
                    times.plot(max(median(values), _LEAST_SECONDS), y + shift, **looks)
        for axes, names in ((gaps, map(short, classes)), (times, [""] * len(classes))):
            axes.set_yticks(range(len(classes)), list(names))
            axes.set_ylim(len(classes) - 0.5, -0.5)
            axes.grid(axis="x")
        gaps.set(xlabel="Mean gap (%)", xlim=(0, None))
        times.set(xlabel="Median time (s)", xscale="log")
        return figure

    def profiles(self) -> Figure:
        """The share proven by each time, and the performance profiles of Dolan and Moré."""
        figure, (proven, quality, speed) = self._figure(3, 3.3)
        times = {
            label: np.array([_time_to_prove(run) or np.inf for run in runs])
            for label, runs in self._runs.items()
        }
        self._shares(proven, times, "Time (s)", "Share of runs proven")
        labels, values = per_instance(self._rows, lambda run: run["objective"])
        best = values.min(axis=1, keepdims=True)
        ratios = np.divide(values, best, out=np.where(values > 0, np.inf, 1.0), where=best > 0)
        self._shares(
            quality,
            dict(zip(labels, ratios.T, strict=True)),
            "Objective / best",
            "Share of instances",
        )
        labels, values = per_instance(self._rows, _time_to_best)
        ratios = values / values.min(axis=1, keepdims=True)
        label = "Time to the best objective / least"
        self._shares(speed, dict(zip(labels, ratios.T, strict=True)), label, "Share of instances")
        proven.set_xscale("log")
        speed.set_xscale("log")
        return figure

    def _shares(self, axes: Any, values: dict[str, Any], x: str, y: str) -> None:
        finite = [v for each in values.values() for v in each if np.isfinite(v)] or [1.0]
        low, high = min(finite), max(finite)
        high += 0.05 * (high - low) or 0.01 * high
        for label, each in values.items():
            ends = np.sort(each[np.isfinite(each)])
            shares = np.append(np.arange(len(ends) + 1), len(ends)) / max(len(each), 1)
            axes.step(
                [low, *ends, high], shares, where="post", **{**self._looks[label], "marker": ""}
            )
        axes.set(xlabel=x, ylabel=y, ylim=(-0.03, 1.03))

    def traces(self) -> Figure | None:
        """The first seed, on the instances that took longest."""
        timed = grouped((row for row in self._rows if row["seed"] == 0 and row["trace"]), "file")
        if not (chosen := _slowest(timed.values())):
            return None
        figure, panels = self._panels(len(chosen))
        for axes, runs in zip(panels, chosen, strict=False):
            for run in runs:
                looks = self._looks[run["method"]]
                draw_trace(axes, run["trace"], run["seconds"], looks["color"], looks["marker"])
            axes.set(title=short(runs[0]["instance"]), xlabel="Time (s)")
            time_axis(axes)
        return figure

    def curves(self) -> Figure | None:
        """The mean over the seeds, on the instances that took longest."""
        counted = grouped((row for row in self._rows if row["curve"]), "file")
        if not (chosen := _slowest(counted.values())):
            return None
        figure, panels = self._panels(len(chosen))
        for axes, runs in zip(panels, chosen, strict=True):
            for (label,), own in grouped(runs, "method").items():
                steps = mean_steps([run["curve"] for run in own])
                axes.step(*steps, where="post", **{**self._looks[label], "marker": ""})
            axes.set(title=short(runs[0]["instance"]), xlabel="Iterations", xscale="symlog")
        return figure

    def _panels(self, count: int) -> tuple[Figure, Any]:
        rows = math.ceil(count / 3)
        figure, panels = self._figure(min(3, count), 0.7 + 2.5 * rows, rows)
        for axes in panels[count:]:
            axes.set_visible(False)
        return figure, panels[:count]

    def starts(self, pairs: list[tuple[str, str]]) -> Figure:
        figure, panels = self._figure(max(3, len(pairs)), 3.2, legend=False)
        for axes, (warm, cold) in zip(panels, pairs, strict=False):
            _, seconds = per_instance(
                self._runs[warm] + self._runs[cold], lambda run: run["seconds"]
            )
            axes.loglog(seconds[:, 1], seconds[:, 0], "o", color=self._looks[warm]["color"])
            middle = float(np.median(seconds)) if seconds.size else 1.0
            axes.axline((middle, middle), (1.1 * middle, 1.1 * middle), color="0.6", linewidth=0.8)
            axes.set(xlabel=f"{short(cold)} (s)", ylabel=f"{short(warm)} (s)")
        for axes in panels[len(pairs) :]:
            axes.set_visible(False)
        return figure

    def sensitivity(self, parameter: str, values: dict[str, str]) -> Figure:
        """`values` has the parameter's value for each file. Bars are one standard error."""
        figure, (objectives, times) = self._figure(2, 3.3)
        points = list(dict.fromkeys(values.values()))
        try:
            xs: list[Any] = sorted(map(float, points))
            points.sort(key=float)
        except ValueError:
            xs = points
        for label, rows in self._runs.items():
            runs = [[row for row in rows if values.get(row["file"]) == point] for point in points]
            for axes, key in ((objectives, "objective"), (times, "seconds")):
                samples = [known(each, key) or [math.nan] for each in runs]
                errors = [stdev(s) / math.sqrt(len(s)) if len(s) > 1 else 0 for s in samples]
                axes.errorbar(xs, list(map(mean, samples)), errors, capsize=2, **self._looks[label])
        objectives.set(xlabel=parameter, ylabel="Mean objective", xticks=xs)
        times.set(xlabel=parameter, ylabel="Mean time (s)", xticks=xs)
        return figure


def mean_steps(curves: Sequence[Sequence[Sequence[float]]]) -> tuple[Floats, Floats]:
    """The mean of step functions, each given by its points (x, y), from where all have begun."""
    tables = [np.array(curve, dtype=float)[:, :2].T for curve in curves]
    xs = np.unique(np.concatenate([x for x, _ in tables]))
    xs = xs[xs >= max(x[0] for x, _ in tables)]
    return xs, np.mean([y[np.searchsorted(x, xs, side="right") - 1] for x, y in tables], axis=0)


def _slowest(groups: Iterable[list[Record]]) -> list[list[Record]]:
    return sorted(groups, key=lambda runs: -sum(run["seconds"] for run in runs))[:_MOST_TRACES]


def _time_to_prove(run: Record) -> float | None:
    return max(run["seconds"], _LEAST_SECONDS) if run["status"] in SETTLED else None


def _time_to_best(run: Record) -> float | None:
    for seconds, objective, _ in run["trace"] or ():
        if objective is not None and objective <= run["best_objective"] * (1 + 1e-9):
            return max(seconds, _LEAST_SECONDS)
    return None
