"""The instances that ship with pickbound, each with an optimum confirmed by two methods."""

from pathlib import Path
from string import ascii_lowercase

from pickbound.instance_sets.certificate import SUFFIX, Certificate, read_certificate
from pickbound.instances.base import Instance
from pickbound.instances.errors import require_known
from pickbound.instances.formats import read
from pickbound.instances.generators import generate
from pickbound.problems import PROBLEMS, find_problem

FOLDER = Path(__file__).with_name("shipped")
PREFIX = "library:"

_SEEDS = 5


def recipe() -> list[Instance]:
    """The library's instances, drawn anew. ``mtsr-b-3`` is the third of its class b."""
    instances = []
    for problem, declared in PROBLEMS.items():
        for number, params in enumerate(declared.library):
            for seed in range(1, _SEEDS + 1):
                instances.append(generate(problem, seed + 100 * number, **params))
                instances[-1].name = f"{problem}-{ascii_lowercase[number]}-{seed}"
    return instances


def library(problem: str | None = None) -> dict[str, Certificate]:
    """The certificates of the shipped instances, or of one problem's, by name."""
    if problem is not None:
        find_problem(problem)
    paths = sorted(FOLDER.glob(f"{problem or '*'}-*{SUFFIX}"))
    return {path.name.removesuffix(SUFFIX): read_certificate(path) for path in paths}


def load(name: str) -> Instance:
    """A shipped instance, such as ``mtsr-b-3``."""
    return read(path_of(name))


def path_of(name: str) -> Path:
    known = [path.name.removesuffix(SUFFIX) for path in FOLDER.glob(f"*{SUFFIX}")]
    require_known("library instance", name, known)
    return FOLDER / f"{name}.json"
