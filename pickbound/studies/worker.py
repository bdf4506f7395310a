"""A process that carries out tasks, one after another. `supervisor` starts it and talks to it."""

import os
import pickle
import queue
import sys
import threading
import traceback
from typing import Any, BinaryIO

from numba.core import event

from pickbound.studies.task import Task, carry_out, failure, unpacked, warm_up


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
        os._exit(0)


def main() -> None:
    # A user's function may print, or read; neither must touch the conversation.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.path += [folder for folder in pickle.load(requests) if folder not in sys.path]
    tasks: queue.Queue[Task] = queue.Queue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    event.register("numba:compile", _Compiling(replies))
    while True:
        task = tasks.get()
        try:
            warm_up(task.instance.problem, task.method)
            if task.function is not None:
                unpacked(task.function)  # its imports are off the clock too
            _send(replies, "started")
            outcome = carry_out(task)
        except MemoryError:
            outcome = failure("out_of_memory", "an allocation failed")
        except Exception as error:
            where = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{os.path.basename(where.filename)}, line {where.lineno}"
            outcome = failure("crashed", f"{type(error).__name__}: {error} ({place})"[:1000])
        _send(replies, outcome)


if __name__ == "__main__":
    main()
