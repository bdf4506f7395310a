"""Arguments and options that several commands take, and what is made of them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import pickbound
from pickbound.instances.errors import InputError, shown

TimeLimit = Annotated[float, typer.Option("--time-limit", "-t", help="Seconds, or inf.")]
File = Annotated[
    Path, typer.Argument(help="An instance file; its format is recognised by content.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
Seed = Annotated[int, typer.Option(help="Seed of the random numbers.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="The file to write.")]
Policy = Annotated[
    str | None, typer.Option(help="For batching: cost batches by this walking rule instead.")
]
Params = Annotated[
    list[str] | None,
    typer.Option("--param", "-p", metavar="NAME=VALUE", help="A setting; see 'pickbound methods'."),
]


def pairs(params: list[str] | None, option: str) -> Iterator[tuple[str, str]]:
    for param in params or []:
        name, equals, value = param.partition("=")
        if not equals:
            raise InputError(f"expected NAME=VALUE, got {shown(param)}", option)
        yield name.strip().replace("-", "_"), value.strip()


def named(params: list[str] | None) -> dict[str, str]:
    return dict(pairs(params, "--param"))


def chosen_columns(given: list[str] | None) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for field, header in pairs(given, "--column"):
        if chosen.setdefault(field, header) != header:
            how = f"for one table of an import, write orders.{field} or stock.{field}"
            raise InputError(f"the {field} is given twice; {how}", "--column")
    return chosen


def read_instance(file: Path, policy: str | None) -> "pickbound.Instance":
    from pickbound.instance_sets.library import PREFIX, load

    shipped = str(file).startswith(PREFIX) and not file.exists()
    return under(
        load(str(file).removeprefix(PREFIX)) if shipped else pickbound.read(file), policy, file
    )


def under(instance: "pickbound.Instance", policy: str | None, file: Path) -> "pickbound.Instance":
    if policy is None:
        return instance
    if not isinstance(instance, pickbound.BatchingInstance):
        raise InputError("is for batching; in routing, the policies are methods", "--policy")
    with blaming(file):
        return instance.with_policy(policy)


@contextmanager
def blaming(file: Path) -> Iterator[None]:
    """Name the file if a method cannot take its layout, but not for a bad option."""
    try:
        yield
    except InputError as error:
        error.file = error.file or (str(file) if error.place.startswith("layout") else "")
        raise


def check_output(out: Path | None, *sources: Path | None) -> None:
    from pickbound.instances.formats.files import check_writable

    if out is not None:
        check_writable(out)
        inputs = [source for source in sources if source and os.path.exists(source)]
        if os.path.isfile(out) and any(os.path.samefile(out, source) for source in inputs):
            raise InputError("is the input file; choose another name to write to", file=str(out))
