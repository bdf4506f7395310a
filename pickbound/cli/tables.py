"""The command that turns a warehouse's tables into instances."""

import logging
from collections.abc import Container
from pathlib import Path
from typing import Annotated

import typer

import pickbound
from pickbound.cli.options import Quiet, check_output, chosen_columns
from pickbound.instances.errors import InputError


def import_tables(
    problem: Annotated[str, typer.Argument(help="The problem, such as routing.")],
    layout: Annotated[
        str,
        typer.Option(
            help="JSON, a table of edges or distances, or dimensions: aisles=10,positions=30."
        ),
    ],
    orders: Annotated[Path, typer.Option(help="The order lines: CSV, TSV or xlsx.")],
    out: Annotated[
        Path, typer.Option("--output", "--out", "-o", help="The file; with --split, a folder.")
    ],
    locations: Annotated[Path | None, typer.Option(help="A table of x and y by location.")] = None,
    stock: Annotated[
        Path | None, typer.Option("--stock", "--totes", help="A table of what lies where.")
    ] = None,
    capacity: Annotated[
        str | None, typer.Option(help="Of a cart or a robot; or limits: orders=8,weight=40.")
    ] = None,
    robots: Annotated[int | None, typer.Option(help="For mprrp: how many.")] = None,
    size_by: Annotated[
        str | None, typer.Option(help="What fills a cart: size, unit, quantity, lines or orders.")
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="[TABLE.]FIELD=HEADER", help="Where a field is.")
    ] = None,
    split: Annotated[
        str | None, typer.Option(help="An instance for each wave, day, order or HEADER.")
    ] = None,
    only: Annotated[
        str | None, typer.Option(help="With --split: write this one, as a file.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, '.' or ','.")] = None,
    encoding: Annotated[str | None, typer.Option(help="A code page, such as cp1250.")] = None,
    sheet: Annotated[
        list[str] | None, typer.Option(metavar="[TABLE=]NAME", help="The sheet of a workbook.")
    ] = None,
    nearest_edge: Annotated[
        bool, typer.Option("--nearest-edge", help="Join a graph's nearest edge, of any direction.")
    ] = False,
    items: Annotated[
        Path | None, typer.Option(help="A table of weight or volume by product.")
    ] = None,
    address: Annotated[
        str | None, typer.Option(help="The parts of a location's id: aisle-position-level.")
    ] = None,
    depot: Annotated[str | None, typer.Option(metavar="ID", help="Where tours start.")] = None,
    end: Annotated[
        str | None, typer.Option(metavar="ID", help="Where they end, if elsewhere.")
    ] = None,
    pickers: Annotated[int | None, typer.Option(help="For deadlines: how many.")] = None,
    travel_time: Annotated[float | None, typer.Option(help="For a unit of distance.")] = None,
    setup_time: Annotated[float | None, typer.Option(help="For each batch.")] = None,
    pick_time: Annotated[float | None, typer.Option(help="For each order line.")] = None,
    start: Annotated[
        str | None, typer.Option(help="When pickers begin, if due times are clock times or dates.")
    ] = None,
    along: Annotated[str, typer.Option(help="The axis that aisles run along, x or y.")] = "y",
    where: Annotated[
        list[str] | None, typer.Option(metavar="[TABLE.]HEADER=VALUE", help="Read only such rows.")
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="HEADER", help="A column that does not matter.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Make instances from a warehouse system's tables."""
    from pickbound.cli.progress import notes
    from pickbound.instances.formats.files import distinct_stems, make_folder

    if only is not None and split is None:
        raise InputError("needs --split", "--only")
    with notes(quiet):
        parts = pickbound.split_tables(
            problem,
            layout,
            orders,
            split,
            locations=locations,
            stock=stock,
            capacity=_capacity(capacity),
            robots=robots,
            size_by=size_by,
            columns=chosen_columns(column),
            decimal=decimal,
            encoding=encoding,
            sheet=_sheets(sheet or []),
            nearest_edge=nearest_edge,
            items=items,
            address=address,
            depot=depot,
            along=along,
            where=_where(where or []),
            ignore=ignore or (),
            only=only,
            end=end,
            pickers=pickers,
            travel_time=travel_time,
            setup_time=setup_time,
            pick_time=pick_time,
            start=start,
        )
        if split is None or only is not None:
            files = {out: parts[only or next(iter(parts))]}
        else:
            paths = [out / f"{stem}.json" for stem in distinct_stems(parts)]
            files = dict(zip(paths, parts.values(), strict=True))
            make_folder(out)
            _mention_others(out, files)
        for path in files:
            check_output(path, Path(layout), orders, locations, stock, items)
    for path, instance in files.items():
        pickbound.write(instance, path)
    print(*files, sep="\n")  # last, so that a closed pipe costs no file


def _capacity(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _where(given: list[str]) -> dict[str, str]:
    wanted: dict[str, str] = {}
    for each in given:
        header, equals, value = each.partition("=")
        if not equals or wanted.setdefault(header, value) != value:
            raise InputError("expected HEADER=VALUE, once for each header", "--where")
    return wanted


def _sheets(given: list[str]) -> dict[str, str]:
    from pickbound.tables.options import TABLES

    sheets: dict[str, str] = {}
    for each in given:
        table, equals, name = each.partition("=")
        if equals and table in TABLES:
            sheets[table] = name
        else:
            sheets = dict.fromkeys(TABLES, each) | sheets
    return sheets


def _mention_others(folder: Path, written: Container[Path]) -> None:
    """They may be the user's own, so they stay; but a study of the folder would take them in."""
    if others := sorted(path.name for path in folder.glob("*.json") if path not in written):
        more = f" and {len(others) - 1} more" if len(others) > 1 else ""
        logging.getLogger("pickbound").info(
            "%s also holds %s%s, not from this import", folder, others[0], more
        )
