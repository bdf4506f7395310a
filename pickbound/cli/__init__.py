"""The ``pickbound`` command. Commands import the solver only when they run, to start quickly."""

import gc
import io
import sys
from typing import Any, NoReturn

import typer

from pickbound.cli.commands import app
from pickbound.instances.errors import InputError

_UsageError: Any = typer.BadParameter.__base__  # Click's or Typer's own, by version


def _refuse(message: str) -> NoReturn:
    print(f"pickbound: {message}", file=sys.stderr)
    sys.exit(2)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # ids may not fit the terminal's encoding
    try:
        # On its own, Typer would add three lines of usage to a message. With no arguments it may.
        sys.exit(app(prog_name="pickbound", standalone_mode=len(sys.argv) == 1) or 0)
    except InputError as error:
        _refuse(str(error))
    except _UsageError as error:
        command = error.ctx.command_path if error.ctx else "pickbound"
        _refuse(f"{error.format_message().rstrip('.')} (see '{command} --help')")
    finally:
        gc.freeze()  # spares the exit a slow collection of numba's and Pyomo's objects
