"""A hash of a user's function that is the same in every process, until the function changes."""

import dataclasses
import dis
import hashlib
import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import partial
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

_PLAIN = (int, float, str, bytes, range, type(None), np.generic, PurePath, Enum)


def fingerprint(function: Any) -> str:
    text = "\0".join(_Walk().through(function, own=True))
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


class _Walk:
    """Code in a module counts by that module's source; in the main script, by what it uses."""

    def __init__(self) -> None:
        self._seen: dict[int, Any] = {}  # which keeps them alive, so that no id comes twice

    def through(self, item: Any, own: bool = False) -> Iterator[str]:
        """The state of a library's object counts only if it is the heuristic's `own`."""
        if isinstance(item, _PLAIN):
            yield repr(item)
        elif isinstance(item, list | tuple):
            yield f"{len(item)} items"
            for part in item if self._first(item) or isinstance(item, tuple) else ():
                yield from self.through(part)
        elif self._first(item):
            yield from self._composite(item, own)

    def _first(self, item: Any) -> bool:
        new = id(item) not in self._seen
        self._seen[id(item)] = item
        return new

    def _composite(self, item: Any, own: bool) -> Iterator[str]:
        if isinstance(item, np.ndarray):
            yield from self.through(item.tolist()) if item.dtype.hasobject else [_hash_of(item)]
        elif isinstance(item, set | frozenset):
            yield from sorted("".join(self.through(part)) for part in item)
        elif isinstance(item, Mapping):
            yield from self.through(list(item.items()))
        elif isinstance(item, partial):
            yield from self.through(item.func, own)
            yield from self.through([item.args, item.keywords])
        elif isinstance(item, MethodType):
            yield from self.through(item.__func__, own)
            yield from self.through(item.__self__, own)
        elif isinstance(item, CodeType):
            yield from self.through([item.co_code, item.co_consts, item.co_names])
        elif isinstance(item, FunctionType | type):
            yield from self._definition(item, own)
        elif hasattr(item, "__wrapped__"):
            yield from self.through(item.__wrapped__, own)  # cached, compiled or static
        else:
            yield from self.through(type(item), own)
            if own or type(item).__module__ == "__main__" or dataclasses.is_dataclass(item):
                yield from self.through(getattr(item, "__dict__", None))

    def _definition(self, item: Any, own: bool) -> Iterator[str]:
        yield item.__qualname__
        in_main = item.__module__ == "__main__"
        if own and not in_main:
            with suppress(OSError, TypeError):
                yield inspect.getsource(inspect.getmodule(item))  # type: ignore[arg-type]
        if isinstance(item, type):
            members = [(k, v) for k, v in vars(item).items() if callable(v) or k[0] != "_"]
            yield from self.through([item.__bases__, members] if in_main else [])
        elif own or in_main:
            yield from self.through([item.__code__, item.__defaults__, item.__kwdefaults__])
            for cell in item.__closure__ or ():
                with suppress(ValueError):  # not yet assigned
                    yield from self.through(cell.cell_contents, callable(cell.cell_contents))
            used = _names_in(item.__code__) if in_main else ()
            yield from self.through([item.__globals__.get(name) for name in used])


def _hash_of(array: np.ndarray) -> str:
    return f"{array.shape}{array.dtype}{hashlib.sha256(array.tobytes()).hexdigest()}"


def _names_in(code: CodeType) -> Iterator[str]:
    """Those that it reads as globals, in its inner functions too."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
