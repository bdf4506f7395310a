"""Holding a worker process to hard limits of time and memory."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import psutil

from pickbound.studies.task import Outcome, Task, failure
from pickbound.version import VERSION

_POLL_SECONDS = 0.02
_POLLS_PER_CENSUS = 25  # finding a process's children is slow
_MOST_UNCOUNTED = 900.0  # seconds for starting up and compiling
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
# Run with -m, the worker would be imported again by each process that a user's function spawns.
_WORKER = "from pickbound.studies.worker import main; main()"


class Limits(NamedTuple):
    seconds: float
    megabytes: float


class _Ended(NamedTuple):
    """A worker's last reply."""

    traceback: str | None


class Supervisor:
    """The worker lives on from task to task, and is replaced when it has had to be killed."""

    def __init__(self) -> None:
        self._process: Any = None
        self._replies: queue.Queue[Any] = queue.Queue()

    def _start(self) -> None:
        root = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")]
        settings = {**os.environ, **dict.fromkeys(_ONE_THREAD, "1")}
        settings["PYTHONPATH"] = os.pathsep.join(filter(None, root))
        # In a session of its own, it is spared the terminal's Ctrl-C, which would cut a run short.
        self._process = psutil.Popen(
            [sys.executable, "-P", "-c", _WORKER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=settings,
            start_new_session=True,
        )
        self._replies = queue.Queue()
        threading.Thread(target=_relay, args=(self._process, self._replies), daemon=True).start()
        self._send([os.path.abspath(folder) for folder in sys.path])

    def _send(self, message: Any) -> None:
        with suppress(OSError, ValueError):  # if it has died, the reply says so
            self._process.stdin.write(pickle.dumps(message))
            self._process.stdin.flush()

    def run(self, task: Task, limits: Limits) -> Outcome:
        if fresh := self._process is None or self._process.poll() is not None:
            self._start()
        self._send(task)
        outcome = self._watch(limits)
        if outcome["status"] in ("timeout", "out_of_memory", "died"):
            self.stop()
        if outcome["status"] == "out_of_memory" and not fresh:  # earlier runs may hold the memory
            return self.run(task, limits)
        return outcome | {"status": "crashed"} if outcome["status"] == "died" else outcome

    def _watch(self, limits: Limits) -> Outcome:
        process, family = self._process, [self._process]
        started = paused = False
        counted, began = 0.0, perf_counter()
        last, polls = began, 0
        while True:
            try:
                message = self._replies.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                message = "nothing"
            counted += ((now := perf_counter()) - last) * (started and not paused)
            last, polls = now, polls + 1
            if isinstance(message, dict):
                return message
            if isinstance(message, _Ended):
                _end_group(process)
                return failure("died", _cause_of_death(process.wait()), counted) | message._asdict()
            started = started or message == "started"
            paused = {"paused": True, "resumed": False}.get(message, paused)
            if counted > limits.seconds or now - began > limits.seconds + _MOST_UNCOUNTED:
                return failure("timeout", f"killed after {limits.seconds:g} s", counted)
            with suppress(psutil.Error):
                if polls % _POLLS_PER_CENSUS == 0:
                    family = [process, *process.children(recursive=True)]
                if started and sum(p.memory_info().rss for p in family) > limits.megabytes * 2**20:
                    return failure("out_of_memory", f"killed at {limits.megabytes:g} MB", counted)

    def stop(self) -> None:
        if (process := self._process) is None:
            return
        family = [process]
        with suppress(psutil.Error):
            family += process.children(recursive=True)
        for member in family:
            with suppress(psutil.Error):
                member.kill()
        process.wait()
        with suppress(OSError):
            process.stdin.close()


def _relay(process: Any, replies: "queue.Queue[Any]") -> None:
    """What is no pickle is the traceback that Python writes at a fatal signal."""
    last_words = b""
    with process.stdout, suppress(EOFError, OSError, pickle.UnpicklingError):
        while process.stdout.peek(1).startswith(pickle.PROTO):
            replies.put(pickle.load(process.stdout))
        last_words = process.stdout.read()
    replies.put(_Ended(last_words.decode(errors="replace") or None))


def _end_group(process: Any) -> None:
    """The children of a dead worker can be found only by their process group."""
    if hasattr(os, "killpg") and process.returncode is None:  # once reaped, its id may be reused
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)


def _cause_of_death(code: int | None) -> str:
    if code is not None and code < 0:
        return f"the process was ended by signal {-int(code)}"
    return f"the process ended with exit code {code}"


_own = threading.local()


def supervised(task: Task, limits: Limits, version: str) -> Outcome:
    """Run the task under this thread's own supervisor. It is what a Dask worker is given."""
    if version != VERSION:
        raise RuntimeError(f"a worker has pickbound {VERSION}, not {version}")
    if not hasattr(_own, "supervisor"):
        _own.supervisor = Supervisor()
    return _own.supervisor.run(task, limits)
