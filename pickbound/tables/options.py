"""What a user says where tables cannot say it themselves."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pickbound.instances import fields
from pickbound.instances.errors import InputError, require_known, unknown
from pickbound.tables.headers import FIELDS

TABLES = ("orders", "stock", "locations", "items", "layout")


@dataclass(frozen=True)
class Options:
    """A key of `columns` is a field, or as ``stock.location`` the field of one table."""

    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    table: str = ""
    where: Mapping[str, str] = field(default_factory=dict)
    """The value that a row must have, by header; or by ``stock.header``."""
    ignore: Collection[str] = ()
    """Folded headers."""

    def of(self, table: str, sheets: Mapping[str, str]) -> "Options":
        """Those for one table."""
        shared = {key: header for key, header in self.columns.items() if "." not in key}
        own = {
            key.removeprefix(f"{table}."): header
            for key, header in self.columns.items()
            if key.startswith(f"{table}.")
        }
        columns = _with_stock(shared) | _with_stock(own)
        where = {
            h: v for key, v in self.where.items() for t, h in [scoped(key)] if t in ("", table)
        }
        return replace(self, columns=columns, sheet=sheets.get(table), table=table, where=where)


def scoped(key: str) -> tuple[str, str]:
    """The table that a header is meant for, if it begins with one, and the header."""
    table, _, header = key.partition(".")
    return (table, header) if header and table in TABLES else ("", key)


def _with_stock(columns: dict[str, str]) -> dict[str, str]:
    return {"stock": columns["quantity"], **columns} if "quantity" in columns else columns


def read_columns(columns: Any, tables: Collection[str] = ()) -> dict[str, str]:
    chosen = {key: str(header) for key, header in fields.keyed(columns or {}, "columns").items()}
    for key in chosen:
        table, _, name = key.rpartition(".")
        require_known("field", name, FIELDS, "columns")
        if table and table not in tables:
            raise InputError(unknown("table", table, tables), "columns")
    return chosen


def read_sheets(sheet: Any) -> dict[str, str]:
    """The sheet of each table, from one name for all or from a mapping."""
    if not isinstance(sheet, Mapping):
        return {} if sheet is None else dict.fromkeys(TABLES, str(sheet))
    if strange := [table for table in sheet if table not in TABLES]:
        raise InputError(unknown("table", strange[0], TABLES), "sheet")
    return {table: str(name) for table, name in sheet.items()}
