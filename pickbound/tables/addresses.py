"""Addresses on a regular floor: from an id or from columns, to an aisle and a position."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pickbound.instances.errors import InputError, require_known, shown

PARTS = ("zone", "block", "aisle", "position", "level", "_")

_LETTERS = 26
_SIDES = ("L", "R", "LEFT", "RIGHT")
_WORD = r"[^\W\d_]"
_GAP = r"[ _./:\\-]"
_TWO_NUMBERS = re.compile(
    rf"(?P<aisle>(?:{_WORD}+{_GAP}?)*\d{{1,9}})"
    rf"(?: ?(?:{_GAP}|[,;]) ?(?=\d)|{_GAP}?(?P<inner>{_WORD}+){_GAP}?)"
    rf"(?P<position>\d{{1,9}}(?:{_GAP}?{_WORD}+)?)"
)
_LABEL_AND_NUMBER = re.compile(
    rf"(?P<aisle>[A-Z]{{1,2}}) ?{_GAP}? ?(?P<position>\d{{1,9}}(?:{_GAP}?{_WORD}+)?)"
)
_NUMBERED = re.compile(rf"((?:{_WORD}+{_GAP}?)*)(\d{{1,9}})(?:{_GAP}?({_WORD}+))?")
_RUNS = re.compile(rf"{_WORD}+|\d+")
_HOW = "name its parts with --address, such as aisle-position-level, or give columns for them"


class Address(NamedTuple):
    """As written."""

    aisle: str
    position: str
    block: str = ""
    zone: str = ""


class Pattern:
    """The parts of an id, as ``zone-aisle-position``, or with widths as ``aisle:2-position:3``."""

    def __init__(self, text: str) -> None:
        pieces = re.split(r"[-, ]+", text.strip().lower())
        found = [re.fullmatch(r"(.*?):?([1-9]?)", piece) for piece in pieces]
        self._parts = [match[1] for match in found if match]
        self._widths = [match[2] for match in found if match]
        for part in self._parts:
            require_known("part", part, PARTS, "--address")
        named = [part for part in self._parts if part != "_"]
        if len(set(named)) < len(named) or not {"aisle", "position"} <= set(named):
            raise InputError("needs an aisle and a position, and no part twice", "--address")

    def read(self, text: str) -> Address:
        for values in self._splits(text.upper()):
            if len(values) == len(self._parts):
                by_part = dict(zip(self._parts, values, strict=True))
                return Address(*(by_part.get(part, "") for part in Address._fields))
        widths = "for an id without separators, give widths, as in aisle:2-position:3"
        raise InputError(f"{shown(text)} does not have the parts of --address; {widths}")

    def _splits(self, text: str) -> Iterable[list[str]]:
        """By the widths; else at separators, where letters meet digits, or into equal lengths."""
        if re.search(r"(^|[\W_])[-−]\d", text.replace(" ", "")):  # a minus sign
            return
        if any(self._widths):
            part = (rf"([^\W_]{{{n}}})" if n else rf"({_WORD}+|\d+)" for n in self._widths)
            match = re.fullmatch(r"[\W_]*".join(part), text)
            yield list(match.groups()) if match else []
            return
        yield re.split(r"[\W_]+", text)
        yield (runs := _RUNS.findall(text))
        if re.fullmatch(rf"({_WORD}+\d+)+", text):
            yield re.findall(rf"{_WORD}+\d+", text)
        digits = [k for k, run in enumerate(runs) if run.isdecimal()]
        if text.isalnum() and len(digits) == 1 and (count := len(self._parts) - len(runs) + 1) > 1:
            width, left = divmod(len(run := runs[k := digits[0]]), count)
            if width > 1 and not left:
                yield [*runs[:k], *re.findall("." * width, run), *runs[k + 1 :]]


class Grid:
    """Numbers the addresses. Letters that it drops must be the same in all, or name a side."""

    def __init__(self, sizes: Mapping[str, float], pattern: Pattern | None) -> None:
        self.sizes, self.pattern = sizes, pattern
        self.after_z = False
        """Whether AA follows Z, and is not the first aisle."""
        self.notes: dict[str, str] = {}
        self._first: dict[str, tuple[object, str]] = {}

    def of_id(self, text: str) -> Address:
        """By the pattern; else from two numbers, as A03-17, or a label and a number, as C-17."""
        if self.pattern is not None:
            return self.pattern.read(text)
        match = _TWO_NUMBERS.fullmatch(text.upper()) or _LABEL_AND_NUMBER.fullmatch(text.upper())
        if match is None or not self._is_plain(match, text):
            raise InputError(f"{shown(text)} is no aisle and position, as 3-17 is; {_HOW}")
        return Address(match["aisle"], match["position"])

    def _is_plain(self, match: re.Match[str], text: str) -> bool:
        """In A-03-17 and in 2A05, the letter may be the aisle. A3 D1 may be two locations."""
        aisle, inner = match["aisle"], match.groupdict().get("inner")
        if re.fullmatch(r"[A-Z]{1,2}\W\d+", aisle):
            return False
        if inner and (inner not in _SIDES or not re.search(_GAP, text)):
            if aisle.isdecimal() or aisle.rstrip("0123456789") == inner:
                return False
            self._same_in_all("inner", inner, text)
        return True

    def _same_in_all(self, what: str, value: object, text: str) -> None:
        first, where = self._first.setdefault(what, (value, text))
        if value != first:
            cause = (
                f"{shown(text)} and {shown(where)} differ in letters that the floor has no place"
            )
            raise InputError(f"{cause} for; {_HOW}")

    def number(self, value: str, part: str, text: str) -> int:
        """Of an aisle, a position or a block, which stands in `text`."""
        if re.fullmatch("[A-Z]{1,2}", value := value.upper()):
            return self._of_label(value, part, text)
        if not (match := _NUMBERED.fullmatch(value)):
            raise InputError(f"{shown(value)} is neither a count from 1 nor a label such as AB")
        self._same_in_all(f"before the {part}", match[1], text)
        if part == "position" and match[3]:
            self.notes.setdefault("level", f"the last letter of {shown(text)} is a level or a side")
        elif match[3] not in _SIDES:
            self._same_in_all(f"after the {part}", match[3], text)
        return int(match[2])

    def _of_label(self, label: str, part: str, text: str) -> int:
        *tens, ones = (ord(letter) - ord("A") for letter in label)
        if not (self.after_z and part == "aisle"):
            self._same_in_all(f"length of the {part}", len(label), text)
        number = 1 + ones + sum(_LETTERS * (ten + self.after_z) for ten in tens)
        self.notes.setdefault(f"{part} {len(label)}", f"the label {label} is {part} {number}")
        return number

    def learn_labels(self, texts: Iterable[str]) -> None:
        if self.sizes["aisles"] > _LETTERS:
            self.after_z |= any(re.match("[A-Za-z](?![A-Za-z])", text) for text in texts)

    def point(self, address: Address, text: str) -> tuple[float, float]:
        sizes, aisle = self.sizes, self.number(address.aisle, "aisle", text)
        position, last = self._along(address, text), sizes["positions"] * sizes["blocks"]
        if not (1 <= aisle <= sizes["aisles"] and 1 <= position <= last):
            limits = f"aisles 1 to {sizes['aisles']:g} and positions 1 to {last:g}"
            read = f"its label or number reads as aisle {aisle}, position {position}"
            raise InputError(f"{shown(text)} lies outside {limits} ({read}; see --address)")
        crossed = (position - 1) // sizes["positions"] + 0.5
        y = (position - 0.5) * sizes["position_pitch"] + crossed * sizes["cross_aisle_width"]
        return round((aisle - 1) * sizes["aisle_pitch"], 9), round(y, 9)

    def restarts(self, address: Address, text: str) -> bool:
        """Whether the position counts from the front of a later block."""
        return self._along(address, text) != self.number(address.position, "position", text)

    def _along(self, address: Address, text: str) -> int:
        """Positions start again in each block, or run on through them; but not both."""
        position, each = (
            self.number(address.position, "position", text),
            int(self.sizes["positions"]),
        )
        if not address.block or self.sizes["blocks"] == 1:
            return position
        block = self.number(address.block, "block", text)
        runs_on = position > each
        if not 1 <= block <= self.sizes["blocks"] or (runs_on and -(-position // each) != block):
            blocks = f"{self.sizes['blocks']:g} blocks of {each} positions"
            raise InputError(f"{shown(text)} is not in block {block} of a floor with {blocks}")
        if block > 1 and self._first.setdefault("runs on", (runs_on, text))[0] != runs_on:
            other = shown(self._first["runs on"][1])
            raise InputError(
                f"of {shown(text)} and {other}, only one counts from its block's front"
            )
        return position if runs_on or position < 1 else position + (block - 1) * each

    def compare(self, name: str, address: Address) -> tuple[str | None, str]:
        """The part of the address that the id contradicts, if any; and the id before its aisle.

        An id may be a mere serial number, so it counts only where it has the look of an address.
        """
        runs = _values(name)
        aisle, position = (_values(part) for part in address[:2])
        aisle = [run for run in aisle if run.isdecimal()] or aisle
        position = [run for run in position if run.isdecimal()]
        if len(aisle) != 1 or len(position) != 1:
            return None, ""
        parts = [run for run in runs if run.isdecimal() or not aisle[0].isdecimal()]
        two = (
            len(parts) == 2
            and parts[1].isdecimal()
            and parts[0].isdecimal() == aisle[0].isdecimal()
        )
        if two and parts[0] != aisle[0]:
            on_floor = not parts[0].isdecimal() or int(parts[0]) <= self.sizes["aisles"]
            return "aisle" if on_floor and (
                parts[1] == position[0] or aisle[0].isdecimal()
            ) else None, ""
        if aisle[0] not in parts[:-1]:
            return None, ""
        places = [
            k for k, run in enumerate(runs) if run == aisle[0] and position[0] in runs[k + 1 :]
        ]
        next_to = [k for k in places if runs[k + 1] == position[0]]
        return (None, "-".join(runs[: (next_to or places)[0]])) if places else ("position", "")


def _values(text: str) -> list[str]:
    return [run.lstrip("0") or "0" for run in _RUNS.findall(text.upper())]
