"""Instance and solution files, recognised by their content."""

import logging
from os import PathLike
from typing import Any

from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError, in_file
from pickbound.instances.formats import cvrplib, foodmart, hessler_irnich, native, tsplib
from pickbound.instances.formats.files import read_text
from pickbound.instances.formats.json_text import looks_like_json, parse_json
from pickbound.instances.formats.keywords import KeywordFile

_log = logging.getLogger("pickbound")


def read(path: str | PathLike[str]) -> Instance:
    """Read an instance from pickbound's JSON, or a Heßler–Irnich, Foodmart, TSPLIB or CVRPLIB file.

    Raises
    ------
    InputError
        If the file cannot be read or does not hold a valid instance.
    """
    with in_file(path):
        text = read_text(path)
        if looks_like_json(text):
            return native.from_dict(parse_json(text))
        instance, warnings = _benchmark(text)
    for warning in warnings:
        _log.warning("%s: %s", path, warning)
    return instance


def _benchmark(text: str) -> tuple[Instance, list[str]]:
    if foodmart.recognises(text):
        return foodmart.parse(text)
    file = KeywordFile(text)
    for reader in (hessler_irnich, cvrplib, tsplib):
        if reader.recognises(file):
            instance = reader.parse(file)
            file.account_for_the_rest()
            return instance, file.warnings
    known = "its JSON, Heßler–Irnich, Foodmart, TSPLIB, CVRPLIB"
    raise InputError(f"not a format that pickbound reads ({known})")


def read_solution(path: str | PathLike[str], instance: Instance) -> Any:
    """The content of a JSON solution or result, or of a TSPLIB tour or a CVRPLIB solution."""
    with in_file(path):
        text = read_text(path)
        if not looks_like_json(text) and "TOUR_SECTION" in (file := KeywordFile(text)).sections:
            return tsplib.parse_tour(file, instance.layout.depot)
        if not looks_like_json(text) and cvrplib.recognises_solution(text):
            return cvrplib.parse_solution(text, instance)
        return parse_json(text)
