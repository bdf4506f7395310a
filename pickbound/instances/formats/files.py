"""Reading text in whatever encoding it was saved, and writing files whole or not at all."""

import codecs
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from os import PathLike
from pathlib import Path

from pickbound.instances.errors import InputError, shown

MOST_BYTES = 500 * 10**6

_CHUNK = 10**6
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: str | PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            raw = b""
            if not (too_large := os.fstat(file.fileno()).st_size > MOST_BYTES):
                raw = b"".join(
                    islice(iter(lambda: file.read(_CHUNK), b""), MOST_BYTES // _CHUNK + 1)
                )
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if too_large or len(raw) > MOST_BYTES:  # a pipe has no size beforehand
        raise InputError(f"is larger than the limit of {MOST_BYTES // 10**6} MB")
    return raw


def read_text(path: str | PathLike[str]) -> str:
    return text_of(read_bytes(path))


def text_of(raw: bytes, encoding: str | None = None) -> str:
    """The text, with newlines for line ends. A byte-order mark overrules `encoding`."""
    text = _decode(raw, encoding).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("not a text file")
    if not text.strip():
        raise InputError("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(raw: bytes, given: str | None) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), given)
    if encoding is None and len(raw) >= 2 and (raw[0] == 0) != (raw[1] == 0):
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        return raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {shown(given)}") from None
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(f"not valid {error.encoding} text", f"byte {error.start}") from None
    try:
        return raw.decode("cp1252")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def check_writable(path: str | PathLike[str]) -> None:
    """Raise now, before any work is done, if `path` plainly cannot be written."""
    target = os.path.realpath(path)
    folder = os.path.dirname(target)
    if os.path.isdir(target):
        cause = "it is a folder"
    elif _is_stream(path):
        return
    elif not os.path.isdir(folder):
        cause = "its folder does not exist"
    elif not all(os.access(p, os.W_OK) for p in (folder, target) if os.path.exists(p)):
        cause = "permission denied"
    else:
        return
    raise InputError(f"cannot be written: {cause}", file=str(path))


def make_folder(path: str | PathLike[str]) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot be used as a folder: {cause}", file=str(path)) from None
    return Path(path)


def distinct_stems(names: Iterable[str]) -> list[str]:
    """A harmless file name for each, which differ also where case does not count."""
    stems: dict[str, str] = {}
    for name in names:
        stem = (
            re.sub(r"[^\w.-]+", "-", name).strip(".-")[:60].replace(".certificate", "")
            or "instance"
        )
        while stem.casefold() in stems:
            stem += f"_{len(stems)}"
        stems[stem.casefold()] = stem
    return list(stems.values())


def _is_stream(path: str | PathLike[str]) -> bool:
    """Whether the path is a pipe or a device, which must be written to and not replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def replacing(path: str | PathLike[str]) -> Iterator[Path]:
    """A scratch path to write to, which becomes `path` if the block ends well."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if _is_stream(path):
            yield Path(path)
            return
        try:
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=str(path)) from None


def write_text(path: str | PathLike[str], text: str) -> None:
    with replacing(path) as scratch:
        # A file name in another encoding brings characters that UTF-8 cannot hold.
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")
