"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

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


def named(params: list[str] | None, option: str = "--param") -> dict[str, str]:
    found = {}
    for param in params or []:
        name, equals, value = param.partition("=")
        if not equals:
            raise InputError(f"expected NAME=VALUE, got {shown(param)}", option)
        found[name.strip().replace("-", "_")] = value.strip()
    return found
