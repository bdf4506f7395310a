"""The error that bad input raises, and the wording helpers for it."""

import difflib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from os import PathLike


class InputError(ValueError):
    """A file, value or argument that cannot be used. Its text gives file, place and cause."""

    def __init__(self, cause: str, place: str = "", file: str = "") -> None:
        super().__init__(cause, place, file)
        self.cause = cause
        self.place = place
        self.file = file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


@contextmanager
def inside(key: str) -> Iterator[None]:
    """Put `key` in front of the place of any InputError raised in the block."""
    try:
        yield
    except InputError as error:
        place = f"{key}.{error.place}" if error.place else key
        raise InputError(error.cause, place, error.file) from None


@contextmanager
def in_file(path: str | PathLike[str]) -> Iterator[None]:
    """Name `path` in any InputError raised in the block that names no file yet."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.place, error.file or str(path)) from None


def shown(value: object) -> str:
    """A value as a message quotes it: on one line, and short."""
    text = "null" if value is None else repr(value).replace("\n", " ")
    return text if len(text) <= 60 else text[:57] + "..."


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a misspelling of, if any."""
    # difflib is slow, and a hint is only a courtesy.
    by_fold = {option.casefold(): option for option in islice(known, 20_000)}
    matches = difflib.get_close_matches(name[:200].casefold(), by_fold, n=1)
    return by_fold[matches[0]] if matches else None


def unknown(kind: str, name: object, known: Collection[str]) -> str:
    """The cause for a name that is not among `known`, with the nearest one that is."""
    cause = f"unknown {kind} {shown(name)}"
    if (match := nearest(str(name), known)) is not None:
        return f"{cause}; did you mean {shown(match)}?"
    if 0 < len(known) <= 20:
        return f"{cause}; known: {', '.join(map(shown, known))}"
    return cause


def require_known(kind: str, name: object, known: Collection[str], place: str = "") -> None:
    if name not in known:
        raise InputError(unknown(kind, name, known), place)
