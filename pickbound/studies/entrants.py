"""What takes part in a study: our methods, a user's function, or a user's solution files."""

import hashlib
import importlib
import math
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from pickbound.instance_sets.gathering import Entry, is_instance
from pickbound.instances.errors import InputError, in_file, shown
from pickbound.instances.formats import read_solution
from pickbound.instances.formats.files import read_bytes
from pickbound.instances.parameters import Parameter, settle
from pickbound.problems import (
    find_method,
    names_a_method,
    own_iterations,
    parse_method,
    split_outside_brackets,
)
from pickbound.studies.fingerprint import fingerprint
from pickbound.studies.user_code import module_name, travelling

Own = Callable[..., Any] | str | PathLike[str]
"""A function, its name as ``module:function``, or a folder of solutions."""

_SOLUTION_NAMES = (
    "{}.result.json",
    "{}.solution.json",
    "{}.json",
    "{}.tour",
    "{}.opt.tour",
    "{}.sol",
)

_LIMITS = {
    "seeds": Parameter("seeds", 1, "runs on each instance", least=1),
    "time_limit": Parameter("time_limit", 0.0, "seconds"),
}
_MOST_IN_A_GRID = 10_000


class Function:
    """A user's heuristic."""

    def __init__(self, given: Callable[..., Any] | str) -> None:
        self.function = _imported(given) if isinstance(given, str) else given
        self.name = given if isinstance(given, str) else getattr(given, "__name__", "function")
        self._from_file = isinstance(given, str) and given.rpartition(":")[0].endswith(".py")

    def packed(self, remote: bool) -> bytes:
        """For another machine, the modules that are not installed go along with the function."""
        if self._from_file and not remote:
            return cloudpickle.dumps(_LoadedThere(os.path.abspath(self.name)))
        try:
            return travelling(self.function) if remote else cloudpickle.dumps(self.function)
        except Exception as error:
            raise InputError(f"cannot be sent to a worker: {error}", self.name) from None


class _LoadedThere(NamedTuple):
    """Unpickles as the function in a file."""

    name: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _imported, (self.name, False)


def _imported(name: str, anew: bool = True) -> Callable[..., Any]:
    """With `anew`, a file is read again, as it may have been edited."""
    module, _, attribute = name.rpartition(":")
    path = os.path.abspath(module) if module.endswith(".py") else None
    if (folder := os.path.dirname(path) if path else os.getcwd()) not in sys.path:
        sys.path.append(folder)
    importlib.invalidate_caches()
    if path and anew:
        sys.modules.pop(module_name(path), None)
    try:
        function = getattr(
            importlib.import_module(module_name(path) if path else module), attribute
        )
    except (Exception, SystemExit) as error:  # the user's module can fail in any way
        raise InputError(f"cannot be loaded: {type(error).__name__}: {error}", name) from None
    if not callable(function):
        raise InputError("is not a function", name)
    return function


class Folder:
    """A user's solutions, each in a file named after its instance's."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path, self.name = Path(path), Path(os.path.abspath(path)).name
        if not self.path.is_dir():
            raise InputError("is neither a folder of solutions nor module:function", file=str(path))

    def file_for(self, entry: Entry) -> Path | None:
        """A subfolder named as the instance's goes first. The instance itself may lie here too."""
        key = Path(entry.key)
        folders = [self.path / key.parent, self.path / key.parent.name, self.path]
        paths = (each / form.format(key.stem) for each in folders for form in _SOLUTION_NAMES)
        return next((path for path in paths if path.is_file() and not is_instance(path)), None)

    def solution_for(self, entry: Entry) -> Any:
        path = self.file_for(entry)
        return None if path is None else read_solution(path, entry.instance)


def own(given: Own) -> Function | Folder:
    if callable(given) or (isinstance(given, str) and ":" in given and not os.path.isdir(given)):
        return Function(given)
    return Folder(given)


@dataclass(frozen=True)
class Entrant:
    """Without a method, `start` is what is judged; with one, it is the method's warm start."""

    label: str
    method: str | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    start: Function | Folder | None = None

    def takes(self, problem: str) -> bool:
        """Raises if the problem has the method, but that has no such parameters."""
        if self.method is None:
            return True
        try:
            methods = [(find_method(problem, name), params) for name, params in self.calls()]
        except InputError:
            return False
        for method, params in methods:
            settle(method.parameters, params, f"method {method.name}")
        return True

    def calls(self) -> list[tuple[str, dict[str, Any]]]:
        """Its method with its parameters, and then the one that gives its start, if any."""
        params = self.method_params()
        first = [parse_method(params.pop("initial"), "initial")] if "initial" in params else []
        calls = [(str(self.method), params), *first]
        for _, given in calls:
            own_iterations(given, None)
        return calls

    def method_params(self) -> dict[str, Any]:
        return {name: value for name, value in self.params.items() if name not in _LIMITS}

    def limit(self, name: str, most: Any) -> Any:
        """Its own `seeds` or `time_limit`, if that is below the study's."""
        own = _LIMITS[name].parse(self.params[name]) if name in self.params else None
        return min((value for value in (own, most) if value is not None), default=None)

    def files(self) -> dict[str, bytes]:
        """The content of the files that its parameters name."""
        if not (path := self.params.get("policy")):
            return {}
        with in_file(path):
            return {"policy": read_bytes(path)}

    def describe(self) -> dict[str, Any]:
        """What must be the same for two runs to count as runs of this entrant."""
        hashes = {name: hashlib.sha256(raw).hexdigest() for name, raw in self.files().items()}
        start = (
            fingerprint(self.start.function)
            if isinstance(self.start, Function)
            else self.start and "files"
        )
        params = {name: value for name, value in self.params.items() if name != "seeds"}
        return {"method": self.method, "params": params | hashes, "start": start}


def entrants_of(given: Any, solutions: Any, initial: Own | None) -> list[Entrant]:
    """`given` and `solutions` are each one item, a list, or a mapping from labels."""
    points = (point for pair in _labelled(given, split=True) for point in _grid(*pair))
    found = [_entrant(label, item, initial) for label, item in points]
    for label, path in _labelled(solutions, split=False):
        found.append(
            Entrant(label or (folder := Folder(path)).name, start=Folder(path) if label else folder)
        )
    labels = [entrant.label for entrant in found]
    if not labels or (twice := [label for label in labels if labels.count(label) > 1]):
        raise InputError(f"{shown(twice[0])} is given twice" if labels else "none given", "methods")
    return found


def _labelled(given: Any, split: bool) -> list[tuple[str, Any]]:
    if isinstance(given, Mapping):
        return [(str(label), item) for label, item in given.items()]
    items = [given] if isinstance(given, str | PathLike) or callable(given) else list(given or ())
    pairs = []
    for item in items:
        if not isinstance(item, str):
            pairs.append(("", item))
            continue
        for part in split_outside_brackets(item) if split else [item]:
            named = None if os.path.isdir(part) else re.fullmatch(r"([^=\[]+)=(.+)", part.strip())
            pairs.append((named[1], named[2]) if named else ("", part.strip()))
    return pairs


def _grid(label: str, item: Any) -> Iterator[tuple[str, Any]]:
    """``ga[population=30|50]`` stands for an entrant for each combination of the values."""
    if not (isinstance(item, str) and "|" in item and re.fullmatch(r"[\w-]+\[.*\]", item)):
        yield label, item
        return
    name, params = parse_method(item, "methods")
    values = {key: [v.strip() for v in split_outside_brackets(params[key], "|")] for key in params}
    if math.prod(map(len, values.values())) > _MOST_IN_A_GRID:
        raise InputError(f"the grid of {name} has over {_MOST_IN_A_GRID:,} points", "methods")
    for point in product(*values.values()):
        pairs = {key: f"{key}={value}" for key, value in zip(values, point, strict=True)}
        varied = ",".join(pair for key, pair in pairs.items() if len(values[key]) > 1)
        yield label and f"{label}[{varied}]", f"{name}[{','.join(pairs.values())}]"


def _entrant(label: str, item: Any, initial: Own | None) -> Entrant:
    if callable(item) or (isinstance(item, str) and ":" in item.partition("[")[0]):
        return Entrant(
            label or (function := Function(item)).name, start=Function(item) if label else function
        )
    if not isinstance(item, str) or not re.fullmatch(r"[\w-]+(\[.*\])?", item):
        raise InputError(
            f"expected NAME, NAME[PARAM=VALUE,...] or module:function, got {shown(item)}", "methods"
        )
    name, params = parse_method(item, "methods")
    start = params.pop("initial", initial)
    if names_a_method(start) and not os.path.isdir(str(start)):
        return Entrant(label or item, name, {**params, "initial": start})
    return Entrant(label or item, name, params, None if start is None else own(start))
