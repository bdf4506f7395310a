"""Finding a sheet's formulas that have no saved value, which openpyxl shows as empty cells."""

import io
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, iterparse

_FORMULA_TAG = re.compile(rb"[<:]f[\s/>]")


def unsaved_formulas(sheet: Any) -> dict[int, list[range]]:
    """For each row number, the columns of such formulas, counted from 0."""
    with sheet._get_source() as source:
        xml = source.read()
    if not _FORMULA_TAG.search(xml.replace(b"\0", b"")):  # which UTF-16 would put between
        return {}
    found, number = {}, 0
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            number = int(float(element.get("r", number + 1)))
            if columns := list(_in_row(element, element.tag.removesuffix("row"))):
                found[number] = columns
            element.clear()
    return found


def _in_row(row: Element, namespace: str) -> Iterator[range]:
    for position, cell in enumerate(row):
        formula = cell.find(namespace + "f")
        if formula is None or _has_value(cell, namespace):
            continue
        if formula.get("t") in ("array", "dataTable") and (area := formula.get("ref")):
            yield _columns(area)  # only its first cell holds the formula
        else:
            yield _columns(name) if (name := cell.get("r")) else _implied(row, position)


def _has_value(cell: Element, namespace: str) -> bool:
    """An empty value is one only if it is marked as text."""
    value = cell.findtext(namespace + "v")
    empty_text = value is not None and cell.get("t") == "str"
    return bool(value) or empty_text or cell.find(namespace + "is") is not None


def _columns(area: str) -> range:
    from openpyxl.utils import range_boundaries

    first, _, last, _ = range_boundaries(area)
    return range(first - 1, last)


def _implied(row: Element, position: int) -> range:
    """A cell without a name follows the one before it."""
    end = 0
    for cell in row[: position + 1]:
        end = _columns(name).stop if (name := cell.get("r")) else end + 1
    return range(end - 1, end)
