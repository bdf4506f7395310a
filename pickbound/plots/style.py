"""What all pictures share: their look, and how they are saved."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from pickbound.instances.errors import InputError
from pickbound.instances.formats.files import check_writable, replacing

# Okabe and Ito's colours, which colour-blind readers can tell apart, and then some of Tol's.
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#882255", "#999933", "#44aa99", "#aa4499", "#333333"),
)
_UNDATED: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_LOOK: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "0.9",
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "pickbound",
    "text.usetex": False,
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


def short(text: str, most: int = 32) -> str:
    """A user's text for a label: cut short, on one line, and never read as mathematics."""
    text = "".join(char if char.isprintable() else " " for char in text)
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


def check_target(path: str | PathLike[str]) -> str:
    """The picture's format. Raises if it cannot be written there."""
    if (kind := Path(path).suffix.lower().removeprefix(".")) not in _UNDATED:
        raise InputError("the name must end in .png, .svg or .pdf", file=str(path))
    check_writable(path)
    return kind


def save(figure: Figure, path: str | PathLike[str]) -> None:
    kind = check_target(path)
    with styled(), replacing(path) as scratch:
        figure.savefig(scratch, format=kind, dpi=200, metadata=_UNDATED[kind], bbox_inches="tight")


def as_png(figure: Figure) -> bytes:
    with styled():
        figure.savefig(image := io.BytesIO(), format="png", dpi=100, bbox_inches="tight")
    return image.getvalue()
