"""A study's output files: the tidy table, Markdown, LaTeX, and one self-contained page."""

import base64
import io
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from pickbound.instances.formats.csv_text import format_csv
from pickbound.plots.style import save, styled
from pickbound.studies import markup, summaries
from pickbound.studies.charts import Charts
from pickbound.studies.store import SEEDS, Record
from pickbound.studies.study import Outputs, Study, write_results
from pickbound.studies.summaries import FAILED, Summary, grouped

_MOST_LISTED = 2000


class Section(NamedTuple):
    tables: list[Summary]
    figures: dict[str, Figure]
    """By caption."""
    files: dict[str, str]
    """By caption: the name under which a figure is also saved."""


def write_outputs(study: Study, present: Callable[[Study], dict[str, Section]] | None) -> Outputs:
    outputs = write_results(study)
    if seeds := summaries.seed_figures(study.rows):
        outputs.write(SEEDS, format_csv(list(seeds[0]), (list(row.values()) for row in seeds)))
    with styled():
        sections = (present or _by_problem)(study)
        tables = {name: section.tables for name, section in sections.items()}
        titled = [(t, f"{name}: {t.title}") for name in tables for t in tables[name]]
        if present is None:
            titled = [(table, title.lower()) for table, title in titled]
        outputs.write("summary.md", "\n".join(markup.markdown(*pair) for pair in titled))
        needs = "% Needs \\usepackage{booktabs}.\n"
        outputs.write("summary.tex", needs + "\n".join(markup.latex(*pair) for pair in titled))
        figures = {name: _pictures(section, outputs) for name, section in sections.items()}
    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    page = jinja2.Template(template, autoescape=True, trim_blocks=True).render(
        study=study,
        plan=study._plan,
        title=study.folder.resolve().name,
        tables=tables,
        figures=figures,
        failures=_listing("Failed runs", [r for r in study.rows if r["status"] in FAILED]),
        runs=_listing("Runs", study.rows),
    )
    outputs.write("report.html", page)
    return outputs


def _by_problem(study: Study) -> dict[str, Section]:
    return {
        problem: Section(_tables(study, rows), *_figures(study, problem, rows))
        for (problem,), rows in grouped(study.rows, "problem").items()
    }


def _pictures(section: Section, outputs: Outputs) -> dict[str, str]:
    """By caption, as images: what a user named cannot act inside one."""
    for caption, name in section.files.items():
        for suffix in ("pdf", "png"):
            with outputs.writing(f"{name}.{suffix}") as path:
                save(section.figures[caption], path)
    return {caption: _embedded(figure) for caption, figure in section.figures.items()}


def _pairs(study: Study, rows: list[Record]) -> list[tuple[str, str]]:
    return summaries.warm_and_cold(study._plan, [label for (label,) in grouped(rows, "method")])


def _tables(study: Study, rows: list[Record]) -> list[Summary]:
    tables = (
        summaries.overview(rows, by_class=False),
        summaries.overview(rows, by_class=True),
        summaries.over_the_seeds(rows),
        summaries.starts(rows, _pairs(study, rows)),
        summaries.significance(rows, "objective"),
        summaries.significance(rows, "seconds"),
    )
    return [table for table in tables if table is not None]


def _figures(
    study: Study, problem: str, rows: list[Record]
) -> tuple[dict[str, Figure], dict[str, str]]:
    charts, files = Charts(rows), {}
    figures = {
        "Gaps and times by class": charts.by_class(),
        "Share proven over time, and performance profiles": charts.profiles(),
        "Objective (solid) and bound (dashed) over time, on the slowest instances": charts.traces(),
        "Objective over the iterations, as the mean of the seeds": charts.curves(),
    }
    if pairs := _pairs(study, rows):
        figures["Warm against cold start: below the line, warm is quicker"] = charts.starts(pairs)
    sweeps: dict[str, dict[str, str]] = defaultdict(dict)
    for key, instance in study._plan["instances"].items():
        if instance["swept"] and instance["problem"] == problem:
            sweeps[instance["swept"][0]][key] = instance["swept"][1]
    for parameter, values in sweeps.items():
        figures[caption := f"Sensitivity to {parameter}"] = charts.sensitivity(parameter, values)
        if parameter.isidentifier():
            files[caption] = f"{problem}_{parameter}"
    return {caption: figure for caption, figure in figures.items() if figure}, files


def _embedded(figure: Figure) -> str:
    figure.savefig(image := io.BytesIO(), format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def _listing(title: str, rows: list[Record]) -> Summary:
    def shown(value: Any, form: str) -> str:
        return "–" if value is None else format(value, form)

    body = [
        (
            *(shown(row[key], "") for key in ("instance", "method", "status", "message", "seed")),
            *(shown(row[key], ".10g") for key in ("objective", "best_bound")),
            shown(row["gap"], ".2%"),
            shown(row["seconds"], ".3g"),
        )
        for row in rows[:_MOST_LISTED]
    ]
    header = (
        "Instance",
        "Method",
        "Status",
        "Message",
        "Seed",
        "Objective",
        "Best bound",
        "Gap",
        "s",
    )
    note = f"The first {_MOST_LISTED:,}; results.csv has all." if len(rows) > _MOST_LISTED else ""
    return Summary(title, header, body, 4, note)
