"""The commands that show a solution: as a picture, and as a pick list."""

from pathlib import Path
from typing import Annotated, Any

import typer

import pickbound
from pickbound.cli import output
from pickbound.cli.options import (
    File,
    Output,
    Policy,
    TimeLimit,
    check_output,
    chosen_columns,
    read_instance,
    under,
)
from pickbound.instances.errors import InputError, in_file, require_known

Given = Annotated[
    Path | None, typer.Argument(help="A result or a solution; without one, it is solved first.")
]


def plot(
    file: File,
    out: Annotated[Path, typer.Option("--output", "-o", help="The .png, .svg or .pdf to write.")],
    result: Given = None,
    kind: Annotated[
        str, typer.Option(help="solution, progress, instance, or for deadlines tours.")
    ] = "solution",
    time_limit: TimeLimit = 60.0,
    policy: Policy = None,
) -> None:
    """Draw a solution, or the objective and bound over time."""
    from pickbound.plots.picture import KINDS
    from pickbound.plots.style import check_target

    require_known("kind", kind, [*KINDS, "instance"], "--kind")
    check_target(out)
    check_output(out, file, result)
    if kind == "instance":
        pickbound.plot(read_instance(file, policy), None, out)
        return
    instance, answer = _answered(file, result, time_limit, policy)
    with in_file(result or file):
        pickbound.plot(instance, answer, out, kind)


def pick_list(
    file: File,
    result: Given = None,
    out: Output = None,
    against: Annotated[
        Path | None, typer.Option(help="The order of picks that was used: a table or a solution.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=HEADER", help="Where a field of that table is."),
    ] = None,
    time_limit: TimeLimit = 60.0,
    policy: Policy = None,
) -> None:
    """Write the picks in walking order as CSV, and say what that saves."""
    check_output(out, file, result, against)
    check_list_name(out)
    instance, answer = _answered(file, result, time_limit, policy)
    with in_file(result or file):
        text = pick_list_text(instance, answer)
    note = None
    if against is not None or instance.problem in ("routing", "ftsp", "batching"):
        note = output.saved(
            pickbound.saving(instance, answer, against, chosen_columns(column)), against
        )
    if out is None:
        typer.echo(text.encode(), nl=False)
    else:
        write_pick_list(out, text)
    if note is not None:
        typer.echo(note, err=out is None)


def check_list_name(path: Path | None) -> None:
    if path is not None and path.suffix.lower() in (".xlsx", ".xls"):
        raise InputError("a pick list is CSV, so let its name end in .csv", file=str(path))


def pick_list_text(instance: "pickbound.Instance", answer: Any) -> str:
    from pickbound.instances.formats.csv_text import format_csv

    rows = pickbound.pick_list(instance, answer)
    return format_csv(
        list(rows[0] if rows else ("stop", "location")), (list(r.values()) for r in rows)
    )


def write_pick_list(path: Path, text: str) -> None:
    """Excel needs the byte-order mark to read anything but ASCII."""
    from pickbound.instances.formats.files import write_text

    write_text(path, text if text.isascii() else f"\ufeff{text}")


def _answered(
    file: Path, result: Path | None, time_limit: float, policy: str | None
) -> tuple["pickbound.Instance", Any]:
    from pickbound.cli.progress import live_progress
    from pickbound.instances.formats import read_solution

    instance = read_instance(file, policy)
    if result is None:
        with live_progress(quiet=False) as on_progress:
            return instance, pickbound.solve(
                instance, time_limit=time_limit, on_progress=on_progress
            )
    answer = read_solution(result, instance)
    if isinstance(answer, dict) and {"format", "status", "trace"} <= answer.keys():
        answer = pickbound.read_result(result)
        if policy is None and instance.problem == "batching":
            instance = under(instance, answer.policy, result)
    return instance, answer
