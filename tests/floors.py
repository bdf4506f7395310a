"""Prints pyproject.toml's lowest versions as pins, for `make floors`. Arguments name extras."""

import re
import sys
import tomllib
from pathlib import Path


def pins(*extras):
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)["project"]
    optional = [each for extra in extras for each in project["optional-dependencies"][extra]]
    return dict(map(_floor, project["dependencies"] + optional))


def _floor(requirement):
    if not (match := re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement)):
        raise ValueError(f"{requirement} has no lowest version")
    return match[1], match[2]


if __name__ == "__main__":
    for name, version in pins(*sys.argv[1:]).items():
        print(f"{name}=={version}")
