"""The shape that TSPLIB and Heßler–Irnich files share: ``KEY : value`` lines and sections."""

import re
from collections.abc import Callable
from typing import NamedTuple

from pickbound.instances import fields
from pickbound.instances.errors import InputError, shown

_SECTION = re.compile(r"([A-Za-z_]+_SECTION)\b\s*:?(.*)", re.IGNORECASE)
_ENTRY = re.compile(r"([A-Za-z_]+)\s*:(.*)")
_HARMLESS = (
    "NAME", "COMMENT", "AUTHOR", "OPTIMUM", "BEST_KNOWN", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE",
    "EDGE_WEIGHT_FORMAT",
)  # fmt: skip
_STATES_A_RULE = re.compile(
    "VEHICLE|TRUCK|SALESM[AE]N|MTSP|PICKER|FLEET|DISTANCE|DURATION|LENGTH|CAPA|SCALE|DEPOT|BLOCK"
    "|WINDOW|DUE|DEADLINE|RELEASE|RISK|LIMIT|MAX|FIXED|COST|PENALTY|GROUP|SETS|BACKHAUL|PICKUP"
)


def account_for(keyword: str, place: str, warnings: list[str]) -> None:
    """For a keyword that no reader has used and that is not known to be harmless."""
    if _STATES_A_RULE.search(keyword.upper()):
        cause = "changes the problem and is not supported; without it, the rest can be solved"
        raise InputError(f"{keyword} {cause}", place)
    warnings.append(f"{place}: {keyword} is not known, and the instance is read without it")


class Line(NamedTuple):
    """A piece of the file, with the number of its line."""

    row: int
    text: str

    @property
    def place(self) -> str:
        return f"line {self.row}"

    def number(self, word: str | None = None) -> float:
        """The number that `word`, or else the whole text, spells."""
        word = self.text if word is None else word
        try:
            value = float(word.replace("_", "?"))  # Python alone takes 1_000 for a number
        except ValueError:
            raise InputError(f"expected a number, got {shown(word)}", self.place) from None
        return fields.number(value, self.place)

    def whole(self, word: str | None = None, least: int = 0) -> int:
        return fields.whole(self.number(word), self.place, least)

    def length(self, word: str | None = None) -> float:
        return fields.non_negative(self.number(word), self.place)


class KeywordFile:
    """A file split into its header entries and the lines of each section. Keys are upper case."""

    def __init__(self, text: str) -> None:
        self.header: dict[str, Line] = {}
        self.sections: dict[str, list[Line]] = {}
        self.faults: list[InputError] = []
        """Kept until the format is known, since a file of another kind is not at fault."""
        self.warnings: list[str] = []
        self._used = set(_HARMLESS)
        section: list[Line] | None = None
        for row, raw in enumerate(text.split("\n"), start=1):
            line = Line(row, raw.strip())
            if line.text.upper() == "EOF":
                break
            if not line.text:
                continue
            if match := _SECTION.fullmatch(line.text):
                section = self._open(match[1].upper(), Line(row, match[2].strip()))
            elif (match := _ENTRY.fullmatch(line.text)) and not (
                section is not None and match[1].upper().startswith("NUM_")
            ):
                self._enter(match[1].upper(), Line(row, match[2].strip()))
            elif section is not None:
                section.append(line)
            elif self.header:  # free text above the header is a title
                cause = f"expected 'KEY : value', got {shown(line.text)}"
                self.faults.append(InputError(cause, line.place))

    def _open(self, name: str, rest: Line) -> list[Line]:
        if name in self.sections:
            self.faults.append(InputError(f"a second {name}", rest.place))
        self.sections[name] = [rest] if rest.text else []
        return self.sections[name]

    def _enter(self, key: str, value: Line) -> None:
        if key in self.header and key != "COMMENT" and self.header[key].text != value.text:
            self.faults.append(InputError(f"{key} is given twice", value.place))
        self.header[key] = value

    def raise_faults(self) -> None:
        if self.faults:
            raise self.faults[0]

    def allow_sections(self, *names: str) -> None:
        """Any other section states a rule that would be ignored."""
        for name in self.sections:
            if name not in names:
                raise InputError("not supported", name)

    def entry(self, key: str) -> Line:
        if key not in self.header:
            raise InputError(f"{key} is missing", "header")
        self._used.add(key)
        return self.header[key]

    def allow(self, key: str, harmless: Callable[[float], bool]) -> None:
        """Let a keyword pass if its value changes nothing."""
        if key in self.header and harmless(self.header[key].number()):
            self._used.add(key)

    def account_for_the_rest(self) -> None:
        for key, line in self.header.items():
            if key not in self._used:
                account_for(key, line.place, self.warnings)

    def choice(self, key: str, options: tuple[str, ...]) -> str:
        """Which of `options` the entry's first word is, in any case."""
        line = self.entry(key)
        word = "".join(line.text.split()[:1])
        for option in options:
            if word.casefold() == option.casefold():
                return option
        cause = f"{key} {shown(line.text)} is not supported; supported: {', '.join(options)}"
        raise InputError(cause, line.place)

    def section(self, name: str) -> list[Line]:
        if name not in self.sections:
            raise InputError(f"{name} is missing")
        return self.sections[name]

    @property
    def name(self) -> str | None:
        return self.header["NAME"].text if "NAME" in self.header else None
