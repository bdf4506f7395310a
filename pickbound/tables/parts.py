"""Splitting order lines into waves, days or orders."""

import re

from pickbound.tables.table import Table

_TIME_OF_DAY = re.compile(
    r"[T ,]+\d{1,2}:\d\d.*"
    r"|(?<=\d\d)[T ,]+\d{1,2}\.\d\d(?!\d).*"  # 01.03.2024 08.30
    r"|(?<=^\d{8})[T _]?\d{4,6}Z?$"  # 20240301083000
    r"|(?<=^\d{5})[.,]\d+$"  # a spreadsheet's count of days
)


def day_of(text: str) -> str:
    """Equal for one day. A date is never interpreted, so 1/2 may be either month."""
    return re.sub(r"\b0+(?=\d)", "", _TIME_OF_DAY.sub("", text.upper()))


def groups(lines: Table, by: str | None, whole: str) -> dict[str, list[int]]:
    """The rows of each part."""
    lines.require_rows()
    if by is None:
        return {whole: list(range(len(lines)))}
    names: dict[str, str] = {}
    parts: dict[str, list[int]] = {}
    for row in range(len(lines)):
        name = lines.text(row, by)
        if by == "day":
            name = names.setdefault(day_of(name), _TIME_OF_DAY.sub("", name))
        parts.setdefault(name, []).append(row)
    return parts
