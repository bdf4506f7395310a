"""The live objective, bound and gap of a long solve, on stderr."""

import logging
import logging.handlers
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from rich.console import Console
from rich.live import Live
from rich.progress import MofNCompleteColumn
from rich.progress import Progress as Bar
from rich.text import Text

from pickbound.cli.output import number, percent
from pickbound.runtime.result import Progress

_FIRST_AFTER = 1.0  # seconds; a quick solve shows nothing
_LOG_EVERY = 1.0
_TERMINAL_EVERY = 0.2
_COUNT_EVERY = 10.0


class _Display(logging.Handler):
    """One line that is rewritten in a terminal; elsewhere a new line for each change."""

    def __init__(self) -> None:
        super().__init__()
        self.latest: Progress | None = None
        self.done = threading.Event()
        self._console = Console(stderr=True)

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno < logging.WARNING:
            self._console.print(Text(f"pickbound: {record.getMessage()}"), soft_wrap=True)

    def show(self) -> None:
        began = perf_counter()
        if self.done.wait(_FIRST_AFTER):
            return
        if self._console.is_terminal:
            with Live(console=self._console, auto_refresh=False, transient=True) as live:
                while not self.done.wait(_TERMINAL_EVERY):
                    live.update(Text(self._line(perf_counter() - began)), refresh=True)
            return
        printed = None
        while not self.done.is_set():
            if self.latest is not printed:
                printed = self.latest
                print(self._line(perf_counter() - began), file=sys.stderr, flush=True)
            self.done.wait(_LOG_EVERY)

    def _line(self, seconds: float) -> str:
        now = self.latest or Progress(seconds, None, None)
        values = f"objective {number(now.objective)}  bound {number(now.bound)}"
        return f"{seconds:6.1f} s  {values}  gap {percent(now.gap)}"


@contextmanager
def live_progress(quiet: bool) -> Iterator[Callable[[Progress], None] | None]:
    """Gives the callback for `solve`, and shows the package's log while the block runs."""
    if quiet:
        yield None
        return
    display, log = _Display(), logging.getLogger("pickbound")
    log.setLevel(logging.INFO)
    log.addHandler(display)
    thread = threading.Thread(target=display.show, daemon=True)
    thread.start()
    try:
        yield lambda progress: setattr(display, "latest", progress)
    finally:
        display.done.set()
        thread.join()
        log.removeHandler(display)


@contextmanager
def counting(quiet: bool, what: str) -> Iterator[Callable[[int, int], None] | None]:
    """Gives a callback for (done, all): a bar in a terminal, and elsewhere a line now and then."""
    console, printed = Console(stderr=True), perf_counter()
    with Bar(
        *Bar.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=True,
        disable=quiet or not console.is_terminal,
    ) as bar:
        task = bar.add_task(what, total=None)

        def show(done: int, total: int) -> None:
            nonlocal printed
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and perf_counter() - printed > _COUNT_EVERY:
                printed = perf_counter()
                print(f"{done:,} of {total:,} {what}", file=sys.stderr, flush=True)

        yield None if quiet else show


@contextmanager
def notes(quiet: bool) -> Iterator[None]:
    """Show the package's log if the block ends well, so that an error stands alone."""
    kept, log = logging.handlers.BufferingHandler(sys.maxsize), logging.getLogger("pickbound")
    log.setLevel(logging.INFO)
    log.addHandler(kept)
    try:
        yield
    finally:
        log.removeHandler(kept)
    for record in () if quiet else kept.buffer:
        if record.levelno < logging.WARNING:
            print(f"pickbound: {record.getMessage()}", file=sys.stderr)
