"""Spreading tasks over local processes or a Dask cluster. Both yield (key, outcome) as runs end."""

import queue
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

from pickbound.extras import require
from pickbound.instances.errors import InputError
from pickbound.studies.supervisor import Limits, Supervisor, supervised
from pickbound.studies.task import Outcome, Task, failure
from pickbound.version import VERSION

K = TypeVar("K")

_CONNECT_SECONDS = 15
_IN_FLIGHT = 2000  # tasks that the scheduler holds at once


def locally(
    tasks: Iterator[tuple[K, Task]], limits: Limits, jobs: int
) -> Generator[tuple[K, Outcome], None, None]:
    supervisors, idle = [Supervisor() for _ in range(jobs)], queue.LifoQueue[Supervisor]()
    for supervisor in supervisors:
        idle.put(supervisor)

    def run(key: K, task: Task) -> tuple[K, Outcome]:
        supervisor = idle.get()
        try:
            return key, supervisor.run(task, limits)
        finally:
            idle.put(supervisor)

    with ThreadPoolExecutor(jobs) as threads:
        running = {threads.submit(run, *pair) for pair in islice(tasks, jobs)}
        try:
            while running:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                running |= {threads.submit(run, *pair) for pair in islice(tasks, len(done))}
                yield from (future.result() for future in done)
        finally:
            while True:  # a thread may be just about to start its worker
                for supervisor in supervisors:
                    supervisor.stop()
                if not wait(running, 0.05).not_done:
                    break


def on_dask(
    tasks: Iterator[tuple[K, Task]], limits: Limits, address: str
) -> Generator[tuple[K, Outcome], None, None]:
    """Dask gives the tasks of a lost worker to the others."""
    require("dask", "distributed")
    from distributed import Client, KilledWorker, as_completed

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be reached: {error}", f"scheduler {address}") from None
    with client:
        keys, running = {}, as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for key, task in islice(tasks, count):
                keys[future := client.submit(supervised, task, limits, VERSION, pure=False)] = key
                running.add(future)

        submit(_IN_FLIGHT)
        for future in running:
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = failure("crashed", "several Dask workers were lost during this run")
            except Exception as error:  # no fault of the run's, so it stays to be done
                cause = f"failed with {error!r}; the same command resumes the study"
                raise InputError(cause, f"scheduler {address}") from None
            yield keys.pop(future), outcome
            submit(1)
