"""The instances that a study or a certification is given: files, folders, the library, sweeps."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from pickbound.instance_sets import library
from pickbound.instance_sets.certificate import SUFFIX, instance_digest, read_certificate
from pickbound.instances import fields
from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError, shown
from pickbound.instances.formats import read
from pickbound.instances.formats.files import read_text
from pickbound.instances.formats.json_text import parse_json
from pickbound.instances.generators import generate
from pickbound.tables.table import Table

_SUFFIXES = (".json", ".txt", ".tsp", ".atsp", ".vrp", ".dat")
_NO_INSTANCE = re.compile(r"\..*|study\.json|(readme|licen[cs]e)([-_. ].*)?\.txt")
_OF_A_SOLUTION = {"solution", "tour", "tours", "batches", "stations"}


@dataclass(frozen=True)
class Entry:
    key: str
    """Tells the instance from all others: its folder's and its file's name."""
    instance: Instance
    group: str = ""
    """Its class, if that was given and need not be guessed from the name."""
    lower: float | None = None
    """From a reference table; infinite for an infeasible instance."""
    upper: float | None = None
    swept: tuple[str, str] | None = None
    """The generator's parameter that a sweep varied, and its value."""

    @property
    def name(self) -> str:
        return self.instance.name or Path(self.key).stem


Source = Entry | Instance | str | PathLike[str]


def sweep(
    problem: str,
    vary: Mapping[str, Sequence[Any]] | None = None,
    count: int = 1,
    seed: int = 0,
    params: Mapping[str, Any] | None = None,
) -> list[Source]:
    """Generated instances for `bench` or `certify`: `count` of them for each value in `vary`.

    One parameter is varied at a time, with the others as in `params`. Each value gets the same
    seeds, from `seed` on.
    """
    first, count = fields.whole(seed, "seed"), fields.whole(count, "count", least=1)
    if "seed" in {**(params or {}), **(vary or {})}:
        raise InputError("the seed is no parameter; give it by itself", "params")
    points = [(k, str(v)) for k, values in (vary or {}).items() for v in fields.sequence(values, k)]
    entries: list[Source] = []
    for point in points or (None,):
        for number in range(first, first + count):
            instance = generate(
                problem, number, **{**(params or {}), **dict([point] if point else [])}
            )
            group = "=".join(point) if point else ""
            key = f"{group}_s{number}" if point else instance.name
            entries.append(Entry(f"{problem}/{key}.json", instance, group, swept=point))
    return entries


def gather(sources: Source | Iterable[Source]) -> list[Entry]:
    """Every instance is read now, so that a bad one stops the work before it begins."""
    single = isinstance(sources, Entry | Instance | str | PathLike)
    given: list[Any] = [sources] if single else list(sources)  # type: ignore[arg-type]
    entries: list[Entry] = []
    paths: dict[Path, None] = {}
    for source in given:
        if isinstance(source, Entry):
            entries.append(source)
        elif isinstance(source, Instance):
            entries.append(
                Entry(
                    f"{(source.name or f'instance_{len(entries)}').replace('/', '_')}.json", source
                )
            )
        elif isinstance(source, str | PathLike):
            paths |= dict.fromkeys(path.absolute() for path in _files(source))
        else:
            raise InputError(f"expected an instance, a file or a folder, got {shown(source)}")
    entries += _from_files(list(paths))
    if not entries:
        raise InputError("no instances were given")
    for key, count in Counter(entry.key for entry in entries).items():
        if count > 1:
            raise InputError(f"two instances go by the name {shown(key)}; rename one")
    return _grouped(entries)


def _files(source: str | PathLike[str]) -> list[Path]:
    if str(source).startswith(library.PREFIX):
        name = str(source).removeprefix(library.PREFIX)
        names = [name] if "-" in name else library.library(name or None)
        return list(map(library.path_of, names))
    if not Path(source).is_dir():
        return [Path(source)]
    if not (files := sorted(filter(_may_be_an_instance, Path(source).iterdir()))):
        raise InputError(f"holds no instance files ({', '.join(_SUFFIXES)})", file=str(source))
    return files


def _may_be_an_instance(path: Path) -> bool:
    name = path.name.lower()
    other = _NO_INSTANCE.fullmatch(name) or name.endswith((SUFFIX, ".proof.json"))
    return path.is_file() and name.endswith(_SUFFIXES) and not other


def _from_files(paths: list[Path]) -> list[Entry]:
    folders = list(dict.fromkeys(path.parent.resolve() for path in paths))
    depth = 1  # as few of the folders' names as tell them apart
    while len({folder.parts[-depth:] for folder in folders}) < len(folders):
        depth += 1
    tables = {folder: _reference(folder / "reference.csv") for folder in folders}
    entries = []
    for path in paths:
        folder = path.parent.resolve()
        try:
            instance = read(path)
        except InputError:
            if len(paths) > 1 and _is_a_solution(path):
                continue
            raise
        record = path.with_name(path.stem + SUFFIX)
        if record.exists() and read_certificate(record).instance_sha256 != instance_digest(
            instance
        ):
            raise InputError("was changed after it was certified", file=str(path))
        label = "library" if folder == library.FOLDER.resolve() else "/".join(folder.parts[-depth:])
        known = tables[folder].get(path.name) or tables[folder].get(path.stem) or ("", None, None)
        entries.append(Entry(f"{label}/{path.name}", instance, *known))
    return entries


def _keys(path: Path) -> set[str]:
    try:
        data = parse_json(read_text(path))
    except InputError:
        return set()
    return set(data) if isinstance(data, dict) else set()


def _is_a_solution(path: Path) -> bool:
    keys = _keys(path)
    return "layout" not in keys and bool(keys & _OF_A_SOLUTION)


def is_instance(path: Path) -> bool:
    """Whether a JSON file is meant as an instance, and not as a result or a solution."""
    return "layout" in _keys(path)


def _reference(path: Path) -> dict[str, tuple[str, float | None, float | None]]:
    """By file: its class, and the best of its lower and upper values."""
    if not path.exists():
        return {}
    table = Table(path, ["file"], ["lower", "upper", "class"])

    def values(rows: list[int], name: str) -> list[float]:
        return [
            math.inf if table.text(row, name).lower() == "infeasible" else table.number(row, name)
            for row in rows
            if not table.blank(row, name)
        ]

    by_file, found = defaultdict(list), {}
    for row in range(len(table)):
        by_file[table.text(row, "file").removeprefix("./").removeprefix(".\\")].append(row)
    for file, rows in by_file.items():
        group = next(
            (table.text(row, "class") for row in rows if not table.blank(row, "class")), ""
        )
        uppers = values(rows, "upper")
        lowers = values(rows, "lower") + [math.inf] * (math.inf in uppers)
        found[file] = group, max(lowers, default=None), min(uppers, default=None)
    return found


def _grouped(entries: list[Entry]) -> list[Entry]:
    """A class is a name less its last number, if others share that; else the folder's name."""
    stems = [re.sub(r"[-_ ]s?\d+$", "", Path(entry.key).stem) for entry in entries]
    sizes = Counter(
        stem for stem, e in zip(stems, entries, strict=True) if stem != Path(e.key).stem
    )
    return [
        replace(e, group=e.group or (stem if sizes[stem] > 1 else Path(e.key).parent.name or "all"))
        for e, stem in zip(entries, stems, strict=True)
    ]
