"""The instances that ship with pickbound, each with an optimum confirmed by two methods."""

from pathlib import Path
from typing import Any

from pickbound.certificates.record import SUFFIX, Certificate, read_certificate
from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError, unknown
from pickbound.instances.formats import read
from pickbound.instances.generators import generate

FOLDER = Path(__file__).with_name("shipped")
PREFIX = "library:"

_SEEDS = 5
_RECIPES: dict[str, list[dict[str, Any]]] = {
    "routing": [
        {"layout": "L1", "picks": 15},
        {"layout": "L2", "picks": 20},
        {"layout": "L3", "picks": 25},
        {"layout": "L2", "picks": 30},
    ],
    "ftsp": [
        {"products": 5, "copies": 3},
        {"products": 8, "copies": 2},
        {"products": 8, "copies": 3, "quantity": 1},
        {"products": 12, "copies": 2},
    ],
    "batching": [
        {"orders": 10},
        {"orders": 14},
        {"orders": 8, "picks": 3, "size": 1.1},
        {"orders": 12, "picks": 2, "size": 1.1},
    ],
    "mprrp": [
        {"products": 4, "shelves": 4, "cells": 5},
        {"products": 5, "robots": 1},
        {"products": 4, "robots": 1, "light_robots": 1},
        {"products": 5, "robots": 2, "layers": 5},
    ],
    "mtsr": [
        {"size": "I-2", "robots": 1},
        {"size": "I-3", "robots": 2, "capacity": 3},
        {"size": "I-3", "orders": 4, "order_slots": 1, "tote_buffer": 2},
        {"size": "I-4", "robots": 4, "stations": 2},
    ],
}


def recipe() -> list[Instance]:
    """The library's instances, drawn anew. ``mtsr-b-3`` is the third of its class b."""
    instances = []
    for problem, classes in _RECIPES.items():
        for letter, params in zip("abcd", classes, strict=True):
            for seed in range(1, _SEEDS + 1):
                instances.append(generate(problem, seed + 100 * "abcd".index(letter), **params))
                instances[-1].name = f"{problem}-{letter}-{seed}"
    return instances


def library(problem: str | None = None) -> dict[str, Certificate]:
    """The certificates of the shipped instances, or of one problem's, by name."""
    if problem is not None and problem not in _RECIPES:
        raise InputError(unknown("problem", problem, _RECIPES))
    paths = sorted(FOLDER.glob(f"{problem or '*'}-*{SUFFIX}"))
    return {path.name.removesuffix(SUFFIX): read_certificate(path) for path in paths}


def load(name: str) -> Instance:
    """A shipped instance, such as ``mtsr-b-3``."""
    return read(path_of(name))


def path_of(name: str) -> Path:
    known = [path.name.removesuffix(SUFFIX) for path in FOLDER.glob(f"*{SUFFIX}")]
    if name not in known:
        raise InputError(unknown("library instance", name, known))
    return FOLDER / f"{name}.json"
