"""Numbers with a decimal point or a decimal comma, and with or without thousands set apart."""

import re
from collections.abc import Iterable

_GAPS = str.maketrans({" ": "_", "\xa0": "_", "\u202f": "_", "'": "_", "’": "_", "−": "-"})
_FORMS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other}_]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def value_of(text: str, mark: str) -> float | None:
    """The number, if `mark` is its decimal mark; None if it cannot be read that way."""
    if "_" in text or not _FORMS[mark].fullmatch(text := text.translate(_GAPS)):
        return None
    return float(text.replace("_", "").replace("," if mark == "." else ".", "").replace(mark, "."))


def evident_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of the texts cannot do without."""
    found = set()
    for text in texts:
        if "." in text or "," in text:
            fitting = [mark for mark in _FORMS if value_of(text, mark) is not None]
            found |= set(fitting) if len(fitting) == 1 else set()
    return found
