"""A model as an LP or MPS file, with a table of what its variables stand for."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError
from pickbound.instances.formats.csv_text import format_csv
from pickbound.instances.formats.files import check_writable, replacing, write_text
from pickbound.modelling.building import build, module_of


def table_beside(path: str | PathLike[str]) -> Path:
    return Path(path).with_name(f"{Path(path).name}.variables.csv")


def export(
    instance: Instance,
    path: str | PathLike[str],
    formulation: str | None = None,
    below: float | None = None,
) -> None:
    """Write the complete model as the file's extension says."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("lp", "mps"):
        raise InputError("the name must end in .lp or .mps", file=str(path))
    check_writable(path)
    check_writable(table_beside(path))
    model = build(instance, formulation, below=below)
    from pyomo.opt import WriterFactory

    options = {"symbolic_solver_labels": True}
    with replacing(path) as scratch:
        _, symbols = WriterFactory(kind)(model, str(scratch), lambda _: False, options)
        write_text(table_beside(path), _table(model, instance, symbols.byObject))


def _table(model: Any, instance: Instance, names: dict[int, str]) -> str:
    """A cell with several ids holds them as JSON."""
    import pyomo.environ as pyo

    legend, rows = module_of(instance, model.name).legend(model, instance), []
    for part in model.component_objects(pyo.Var):
        for index, variable in part.items():
            if id(variable) in names:
                indices = index if isinstance(index, tuple) else (index,)
                roles = {} if index is None else legend[part.name](*indices)
                rows.append({"variable": names[id(variable)], "component": part.name, **roles})
    header = list(dict.fromkeys(key for row in rows for key in row))
    return format_csv(header, ([_cell(row.get(key)) for key in header] for row in rows))


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
