"""Getting a user's code to other processes: those that it starts, and those on other machines."""

import inspect
import io
import os
import pickle
import sys
import sysconfig
from collections.abc import Callable
from contextlib import ExitStack
from functools import reduce
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_loader
from multiprocessing.reduction import ForkingPickler
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any
from urllib.parse import unquote

import cloudpickle

__path__: list[str] = []  # to the import system, users' files are the modules of this package

_PREFIX = f"{__name__}."
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


def module_name(path: str) -> str:
    """The name under which any process can import a file, as unpickling its functions does.

    Its stem would not do, since another file, or a library, may have the same.
    """
    return _PREFIX + path.replace("%", "%25").replace(".", "%2E")


class _Finder:
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        return spec_from_loader(name, SourceFileLoader(name, unquote(name.removeprefix(_PREFIX))))


sys.meta_path.append(_Finder())


class _Census(cloudpickle.Pickler):
    """Finds the modules of the functions and classes that an object is made of."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.modules: set[ModuleType | None] = set()

    def reducer_override(self, item: Any) -> Any:
        if not isinstance(item, FunctionType | type) or item is object:
            return NotImplemented
        self.modules.add(inspect.getmodule(item))
        return object, ()


def travelling(function: Callable[..., Any]) -> bytes:
    """A pickle that holds the code too, where that is in a module that is not installed."""
    (census := _Census()).dump(function)
    modules = [m for m in {inspect.getmodule(function), *census.modules} if m and _is_local(m)]
    with ExitStack() as undo:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(function)


def _is_local(module: ModuleType) -> bool:
    if module.__name__.partition(".")[0] == "pickbound":
        return module.__name__.startswith(_PREFIX)
    if not (file := getattr(module, "__file__", None)):
        return False
    path = Path(os.path.realpath(file))
    standard = path.is_relative_to(os.path.realpath(sysconfig.get_path("stdlib")))
    return not standard and _LIBRARY_FOLDERS.isdisjoint(path.parts)


def reach_children() -> None:
    """Let multiprocessing pass on code that came here in a pickle, and so cannot be imported."""
    ForkingPickler.reducer_override = _by_value_if_need_be  # type: ignore[method-assign]


def _by_value_if_need_be(_pickler: Any, item: Any) -> Any:
    if not isinstance(item, FunctionType | type):
        return NotImplemented
    module: Any = sys.modules.get(item.__module__)
    named = reduce(lambda at, name: getattr(at, name, None), item.__qualname__.split("."), module)
    return NotImplemented if named is item else (_arrived, (cloudpickle.dumps(item),))


def _arrived(raw: bytes) -> Any:
    reach_children()  # for the way back
    return pickle.loads(raw)
