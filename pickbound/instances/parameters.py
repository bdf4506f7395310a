"""Named, typed settings of methods and generators."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pickbound.instances import fields
from pickbound.instances.errors import InputError, require_known, shown, unknown

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """A setting. Its type is that of its default; a string is parsed as that type."""

    name: str
    default: bool | int | float | str
    help: str
    least: float = 0
    most: float = 10**9
    choices: tuple[str, ...] = ()

    def parse(self, value: Any) -> bool | int | float | str:
        place = f"parameter {self.name}"
        if isinstance(self.default, bool):
            if str(value).lower() not in _TRUTH:
                raise InputError(f"expected true or false, got {shown(value)}", place)
            return _TRUTH[str(value).lower()]
        if isinstance(self.default, str):
            if not self.choices:  # a file's name
                return fields.text(
                    os.fspath(value) if isinstance(value, os.PathLike) else value, place
                )
            require_known("value", value, self.choices, place)
            return value
        if isinstance(value, str):
            with suppress(ValueError):
                value = float(value)
        result = fields.number(value, place)
        if not self.least <= result <= self.most:
            raise InputError(f"must be from {self.least:g} to {self.most:g}, got {result:g}", place)
        return fields.whole(result, place) if isinstance(self.default, int) else result


def settle(parameters: Sequence[Parameter], given: Mapping[str, Any], owner: str) -> dict[str, Any]:
    """A value for every parameter: the given one, checked, or the default."""
    by_name = {parameter.name: parameter for parameter in parameters}
    for name in fields.mapping(given, "params"):
        if name not in by_name:
            cause = unknown("parameter", name, by_name) if by_name else "takes no parameters"
            raise InputError(cause, owner)
    return {p.name: p.parse(given[p.name]) if p.name in given else p.default for p in parameters}
