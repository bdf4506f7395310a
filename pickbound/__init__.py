"""Warehouse order picking with proven lower bounds.

The names in ``__all__``, and in that of ``formulations`` and ``training``, are public; the rest may
change. They load on first use, so that ``pickbound --help`` does not wait for NumPy.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any

from pickbound.version import VERSION

_STUB = ast.parse(Path(__file__).with_suffix(".pyi").read_bytes())
_HOMES = {
    alias.name: line.module
    for line in _STUB.body
    if isinstance(line, ast.ImportFrom)
    for alias in line.names
}

__all__ = sorted(_HOMES)
__version__ = VERSION


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pickbound' has no attribute {name!r}")
    if _HOMES[name] == __name__:
        return import_module(f"{__name__}.{name}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
