"""A process that carries out tasks, one after another. `supervisor` starts it and talks to it."""

import faulthandler
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from functools import partial
from typing import Any, BinaryIO

from numba.core import event

from pickbound.studies.task import Outcome, Task, carry_out, failure, unpacked, warm_up
from pickbound.studies.user_code import reach_children

_LONGEST_MESSAGE = 1000


class _Compiling(event.Listener):
    """Compiling is not counted against a time limit, so the supervisor must hear of it."""

    def __init__(self, replies: BinaryIO) -> None:
        self._replies, self._depth = replies, 0

    def on_start(self, _happening: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            _send(self._replies, "paused")

    def on_end(self, _happening: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            _send(self._replies, "resumed")


def _send(replies: BinaryIO, message: Any) -> None:
    replies.write(pickle.dumps(message))
    replies.flush()


def _listen(requests: BinaryIO, tasks: "queue.Queue[Task]") -> None:
    """End the process when the supervisor is gone, even in the middle of a task."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
            os.killpg(os.getpid(), signal.SIGKILL)  # with the processes that the task started
        os._exit(0)


def _keep_from_forks(*pipes: BinaryIO) -> None:
    """A forked child must not speak for the worker, nor hide its death by holding a pipe open."""
    if hasattr(os, "register_at_fork"):
        nowhere = os.open(os.devnull, os.O_RDWR)
        for number in [pipe.fileno() for pipe in pipes]:
            os.register_at_fork(after_in_child=partial(os.dup2, nowhere, number))


def _crash(error: BaseException) -> Outcome:
    where = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{os.path.basename(where.filename)}, line {where.lineno}"
    message = f"{type(error).__name__}: {error} ({place})"[:_LONGEST_MESSAGE]
    return failure("crashed", message) | {"traceback": "".join(traceback.format_exception(error))}


def main() -> None:
    # A user's function may print, or read; neither must touch the conversation.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    _keep_from_forks(requests, replies)
    if os.name == "posix":  # on Windows it also reports faults that are handled
        faulthandler.enable(replies)
    reach_children()
    sys.path += [folder for folder in pickle.load(requests) if folder not in sys.path]
    tasks: queue.Queue[Task] = queue.Queue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    event.register("numba:compile", _Compiling(replies))
    while True:
        task = tasks.get()
        try:
            warm_up(task.instance.problem, task.method)
            warm_up(task.instance.problem, task.params.get("initial"))
            if task.function is not None:
                unpacked(task.function)  # its imports are off the clock too
            _send(replies, "started")
            outcome = carry_out(task)
        except MemoryError:
            outcome = failure("out_of_memory", "an allocation failed")
        except BaseException as error:  # sys.exit in a user's function too
            outcome = _crash(error)
        _send(replies, outcome)
