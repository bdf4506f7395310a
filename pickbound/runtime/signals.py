"""Signals during a solve: the first Ctrl-C, and what the user's own handlers raise."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_SIGNALS = tuple(signal.valid_signals())


@contextmanager
def watching_signals(
    on_first_interrupt: Callable[[], None], on_error: Callable[[BaseException], None]
) -> Iterator[None]:
    """Python runs a handler in whatever code comes next, which may be a solver's, and that would
    drop the handler's error. So each error goes to `on_error`, that of a second Ctrl-C too.
    """
    in_main = threading.current_thread() is threading.main_thread()
    handlers = {number: signal.getsignal(number) for number in (_SIGNALS if in_main else ())}
    usual = {number: handler for number, handler in handlers.items() if callable(handler)}
    patient = usual.get(signal.SIGINT) is signal.default_int_handler

    def handle(number: Any, frame: Any) -> None:
        nonlocal patient
        if number == signal.SIGINT and patient:
            patient = False
            on_first_interrupt()
            return
        try:
            usual[number](number, frame)
        except BaseException as error:
            on_error(error)

    try:
        for number in usual:
            signal.signal(number, handle)
        yield
    finally:
        for number, handler in usual.items():
            if signal.getsignal(number) is handle:  # unless a handler has set another
                signal.signal(number, handler)
