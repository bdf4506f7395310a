"""The ``pickbound`` command. Commands import the solver only when they run, to start quickly."""

import gc
import io
import logging
import sys
from typing import Any, NoReturn

import typer

from pickbound.cli.commands import app
from pickbound.instances.errors import InputError

_UsageError: Any = typer.BadParameter.__base__  # Click's or Typer's own, by version
_INTERRUPTED = 130  # the shell's code for Ctrl-C, and Typer's
_KEPT = {
    "bench": "the finished runs are saved",
    "reproduce": "the finished runs are saved",
    "certify": "the finished certificates are saved",
    "library": "the finished certificates are saved",
    "train": "any checkpoint so far is kept",
}


class _Warnings(logging.Handler):
    """These show also with --quiet, and above any progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"pickbound: warning: {record.getMessage()}", file=sys.stderr)


def _refuse(message: str) -> NoReturn:
    print(f"pickbound: {message}", file=sys.stderr)
    sys.exit(2)


def _interrupted(kept: str = "") -> NoReturn:
    command, *options = sys.argv[1:] or [""]
    if command != "library" or any(option.startswith("--rebuild") for option in options):
        kept = kept or _KEPT.get(command, "")
    rest = f"{kept}, and the same command resumes" if kept else "the command did not finish"
    print(f"pickbound: interrupted; {rest}", file=sys.stderr)
    sys.exit(_INTERRUPTED)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # ids may not fit the terminal's encoding
    log, warnings = logging.getLogger("pickbound"), _Warnings(logging.WARNING)
    log.addHandler(warnings)
    try:
        # On its own, Typer would add three lines of usage to a message. With no arguments it may.
        code = app(prog_name="pickbound", standalone_mode=len(sys.argv) == 1)
        sys.exit(_interrupted() if code == _INTERRUPTED else code or 0)
    except (typer.Abort, KeyboardInterrupt) as interrupt:
        _interrupted(str(interrupt))
    except InputError as error:
        _refuse(str(error))
    except _UsageError as error:
        command = error.ctx.command_path if error.ctx else "pickbound"
        _refuse(f"{error.format_message().rstrip('.')} (see '{command} --help')")
    finally:
        log.removeHandler(warnings)
        gc.freeze()  # spares the exit a slow collection of numba's and Pyomo's objects
