"""Public benchmark sets that we read as published, and their download."""

import hashlib
import logging
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import pooch
import requests

from pickbound.instances.errors import InputError, require_known
from pickbound.instances.formats.files import MOST_BYTES, make_folder

_SERVER = "https://github.com"
_PATIENCE_SECONDS = 30


class Published(NamedTuple):
    what: str
    credit: str
    repository: str
    commit: str
    pattern: str
    """Of the files in the repository."""
    sha256: str
    """What `checksum` gives for them. That of the zip would change whenever it is packed anew."""
    unreadable: tuple[str, ...] = ()
    """Files that are left out."""

    def holds(self, member: str) -> bool:
        """Of a path in the zip, which begins with the repository's folder."""
        inside = fnmatchcase(member.partition("/")[2], self.pattern)
        return inside and Path(member).stem not in self.unreadable

    def address(self, server: str = _SERVER) -> str:
        return f"{server.rstrip('/')}/{self.repository}/archive/{self.commit}.zip"


_HESSLER = ("katrinhessler/SPRP-SS", "611220f324e5f032165a5f215baf69fa7d4c0423")
_BATCHING = ("S-ahj800/JOBPRP-Hybrid-Branch-and-Price", "9ae86f7acb509b013a9adf09961fff02fd586a91")
_CVRPLIB = ("vidalt/CVRPLIB", "34985dd200238b69b8eb18abb8e4b0f6fd8b9257")
_TSPLIB = ("mastqe/tsplib", "775541365dc3f7f3cd6faa8d0e206036d2c45e0e")

SETS = {
    "tsplib": Published(
        "Routing: TSPLIB's symmetric instances of up to 10,000 nodes, without fixed edges",
        'Reinelt, "TSPLIB: A Traveling Salesman Problem Library", 1991',
        *_TSPLIB,
        "*.tsp",
        "b34e7207801ebf33198a042268a7680a99757d01955e9b206c9ab976a0c72bf8",
        ("linhp318", "rl11849", "usa13509", "brd14051", "d15112", "d18512", "pla33810", "pla85900"),
    ),
    "scattered": Published(
        "Family TSP and routing: 13,200 lists in one block, most with scattered storage",
        'Heßler and Irnich, "Exact Solution of the Single-Picker Routing Problem with Scattered'
        ' Storage", 2024; MIT licence',
        *_HESSLER,
        "instances/*.txt",
        "5c462278126d5f8c4835910d21dc12cec79c387eec552cf74351db4f03a228b1",
    ),
    "henn": Published(
        "Batching: some of Henn and Wäscher's instances",
        'Henn and Wäscher, "Tabu search heuristics for the order batching problem in manual order'
        ' picking systems", 2012',
        *_BATCHING,
        "src/data/HennWaescher/*.txt",
        "dc79cfe48f41abdb4532d5015b643ea5e98b472c62bb13513800a83032331813",
    ),
    "muter": Published(
        "Batching: Muter and Öncan's instances, with end offsets of 1 (later papers use 1.5)",
        'Muter and Öncan, "An exact solution approach for the order batching problem", 2015',
        *_BATCHING,
        "src/data/Muter/*.txt",
        "fe7965a0530589c3b66f22307fec7eeadf0e0c45e80264590f3710a118d1505c",
    ),
    "cvrplib-a": Published(
        "Batching with one location an order: CVRPLIB's set A",
        'Augerat et al., "Computational results with a branch and cut code for the capacitated'
        ' vehicle routing problem", 1995',
        *_CVRPLIB,
        "A/Instances/*.vrp",
        "62bb5e9246db7dc545d7defc46b6caa0efea435ad9c815d923776936942a947a",
    ),
}


def checksum(files: Iterable[tuple[str, bytes]]) -> str:
    """Of the list that ``sha256sum`` prints for the files, sorted by name."""
    digests = sorted((name, hashlib.sha256(raw).hexdigest()) for name, raw in files)
    return hashlib.sha256("".join(f"{d}  {name}\n" for name, d in digests).encode()).hexdigest()


def download(name: str, mirror: str | None = None, archive: Path | None = None) -> Path:
    """The set's folder in the user's cache. It appears whole and checked, or not at all."""
    require_known("benchmark set", name, SETS)
    wanted = SETS[name]
    cache = Path(os.environ.get("PICKBOUND_CACHE") or pooch.os_cache("pickbound")) / "data"
    folder = cache / name
    if folder.is_dir():
        if missing := _damage(folder, wanted):
            raise InputError(f"{missing}; move it away to download it again", file=str(folder))
        return folder
    try:
        with tempfile.TemporaryDirectory(dir=make_folder(cache), prefix=".") as scratch:
            source = str(archive or wanted.address(mirror or _SERVER))
            packed = archive or _fetched(source, wanted, Path(scratch))
            _unpack(packed, wanted, staged := Path(scratch) / name, source)
            shutil.move(staged, folder)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=str(cache)) from None
    return folder


def _damage(folder: Path, wanted: Published) -> str:
    """Files of the user's own, such as a reference.csv, may lie there too."""
    paths = folder.glob(wanted.pattern.rpartition("/")[2])
    whole = checksum((path.name, path.read_bytes()) for path in paths) == wanted.sha256
    return "" if whole else "no longer holds the published files"


def _fetched(address: str, wanted: Published, scratch: Path) -> Path:
    pooch.get_logger().setLevel(logging.WARNING)
    downloader = pooch.HTTPDownloader(timeout=_PATIENCE_SECONDS)
    try:
        return Path(pooch.retrieve(address, None, "set.zip", scratch, downloader=downloader))
    except requests.RequestException as error:
        answer = error.response
        why = "no connection" if answer is None else f"error {answer.status_code}"
        how = f"get {wanted.address()} by any means, and give it as --archive"
        raise InputError(f"cannot be downloaded ({why}); {how}", file=address) from None


def _unpack(packed: Path, wanted: Published, folder: Path, source: str) -> None:
    """Only the last part of a member's name is used, and only once the checksum has agreed."""
    try:
        with zipfile.ZipFile(packed) as archive:
            members = [each for each in archive.infolist() if wanted.holds(each.filename)]
            if sum(member.file_size for member in members) > MOST_BYTES:
                raise InputError("is larger than the published set", file=source)
            files = [(each.filename.rpartition("/")[2], archive.read(each)) for each in members]
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=source) from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError("is not a whole zip file", file=source) from None
    if checksum(files) != wanted.sha256:
        cause = f"does not hold the files of commit {wanted.commit[:7]}: their checksum differs"
        raise InputError(cause, file=source)
    folder.mkdir()
    for name, raw in files:
        (folder / name).write_bytes(raw)
