"""Finding a header: the row, under any delimiter and on any sheet, that names most fields."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, NamedTuple

from pickbound.instances.errors import InputError, shown
from pickbound.instances.tables.cells import Cell, Reading, readings
from pickbound.instances.tables.headers import columns_for

_HEADER_WITHIN = 50  # rows that are not empty


@dataclass(frozen=True)
class Options:
    """What a user says where a table cannot say it itself."""

    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


class Candidate(NamedTuple):
    header: list[str]
    columns: dict[str, list[int]]  # for each field that it names
    reading: Reading  # from the next row on
    depth: int
    failure: InputError | None  # it matters only if this turns out to be the right reading


def find_header(
    source: Any, required: Collection[str], optional: Collection[str], options: Options
) -> Candidate:
    def fit(candidate: Candidate) -> tuple[bool, int]:
        return candidate.columns.keys() >= set(required), len(candidate.columns)

    def merit(candidate: Candidate) -> tuple[Any, ...]:
        # A lone column is read with tabs, so that a comma in an id splits nothing.
        plausible = len(candidate.header) > 1 or candidate.reading.delimiter == "\t"
        return fit(candidate), plausible, -candidate.depth

    found = [
        candidate
        for reading in readings(source, options.encoding, options.sheet)
        for candidate in _candidates(reading, (*required, *optional), options.columns)
    ]
    best = max(found, key=merit)
    if best.failure is not None:
        raise best.failure
    if not any(candidate.header for candidate in found):
        raise InputError("the table is empty")
    if not best.columns:
        widest = max((candidate.header for candidate in found), key=len)
        raise InputError(no_column([*required, *optional][0], widest))
    if missing := [name for name in required if name not in best.columns]:
        raise InputError(no_column(missing[0], best.header))
    sheet = best.reading.sheet
    if rivals := {each.reading.sheet for each in found if fit(each) == fit(best)} - {sheet}:
        both = f"the sheets {shown(sheet)} and {shown(min(rivals))}"
        raise InputError(f"{both} both fit; choose one with --sheet")
    return best


def _candidates(
    reading: Reading, names: Collection[str], choices: Mapping[str, str]
) -> Iterator[Candidate]:
    head: list[tuple[int, list[Cell]]] = []
    failure = None
    try:
        head.extend(islice((row for row in reading.rows if filled(row[1])), _HEADER_WITHIN))
    except InputError as error:
        failure = error
    for depth, (_, row) in enumerate(head or [(0, [])]):
        header = [str(cell) for cell in row]
        # A choice is for the tables that have such a column; the others keep their own.
        chosen = {name: h for name, h in choices.items() if columns_for(name, header, {name: h})}
        columns = {name: ks for name in names if (ks := columns_for(name, header, chosen))}
        rest = reading._replace(rows=chain(head[depth + 1 :], reading.rows))
        yield Candidate(header, columns, rest, depth, failure)


def filled(cells: list[Cell]) -> bool:
    return any(cell != "" for cell in cells)


def no_column(name: str, header: list[str]) -> str:
    seen = ", ".join(shown(each) for each in header[:20] if each)
    return f"no column for the {name} among {seen}; give --column {name}=HEADER"
