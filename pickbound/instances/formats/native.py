"""pickbound's own instance format. `instance.schema.json` beside this file describes it."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pickbound.instances import fields
from pickbound.instances.base import FORMAT, Instance
from pickbound.instances.errors import InputError, inside, nearest, require_known, shown, unknown
from pickbound.instances.kinds import KINDS
from pickbound.instances.layouts import LAYOUTS, Layout

T = TypeVar("T")


def from_dict(data: Any) -> Instance:
    """The instance that parsed JSON describes."""
    fields.mapping(data, "")
    if "status" in data and "layout" not in data:
        raise InputError("this is a result, not an instance")
    check_format(data, FORMAT)
    kind = _chosen(data, "problem", KINDS)
    required = ("format", "problem", "layout", *kind._keys)
    fields.record(data, "", required, ("name", "$schema", *kind._optional_keys))
    with inside("layout"):
        layout = layout_from_dict(data["layout"])
    own = {key: data[key] for key in (*kind._keys, *kind._optional_keys) if key in data}
    return kind(layout, name=data.get("name"), **own)


def check_format(data: Mapping[str, Any], newest: int) -> None:
    version = _needed(data, "format")
    if fields.whole(version, "format", least=1) > newest:
        cause = f"version {shown(version)} needs a newer pickbound; this one reads up to {newest}"
        raise InputError(cause, "format")


def layout_from_dict(data: Any) -> Layout:
    kind = _chosen(fields.mapping(data, ""), "type", LAYOUTS)
    fields.record(data, "", ("type", *kind._keys), kind._optional_keys)
    build: Callable[..., Layout] = kind
    return build(**{key: value for key, value in data.items() if key != "type"})


def _chosen(data: Mapping[str, Any], key: str, options: Mapping[str, T]) -> T:
    name = fields.text(_needed(data, key), key)
    require_known(key, name, options, key)
    return options[name]


def _needed(data: Mapping[str, Any], key: str) -> Any:
    """The value of a key that decides which other keys are known."""
    if key in data:
        return data[key]
    if misspelt := nearest(key, map(str, data)):
        raise InputError(unknown("key", misspelt, [key]))
    raise InputError(f"the key {key!r} is missing")
