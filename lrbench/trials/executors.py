"""What the runner needs from the place where tasks run, and this machine as such a place."""

import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from queue import SimpleQueue
from typing import Any, Protocol

from lrbench.cores import available_cores
from lrbench.trials.machine import machine_kind
from lrbench.trials.store import Scope
from lrbench.trials.task import Outcome, Task
from lrbench.trials.worker import Worker


class Executor(Protocol):
    capacity: int
    """How many tasks may be submitted and not yet collected."""
    scope: Scope
    """Which stored trials need no running here."""
    details: dict[str, Any]
    """For the record of the run."""

    def submit(self, task: Task) -> None: ...

    def collect(self) -> tuple[Task, Outcome]:
        """Wait for any submitted task."""


@contextmanager
def local_executor(jobs: int) -> Iterator[Executor]:
    pool = _Pool(jobs)
    try:
        yield pool
    finally:
        pool.stop()


class _Pool:
    """A thread waits on each worker process."""

    def __init__(self, jobs: int) -> None:
        # With a core to spare, loading and storing go on beside the trials and not between them.
        self.capacity = jobs + (jobs < available_cores())
        self.details = {"jobs": jobs}
        self.scope = Scope((machine_kind(),))
        self._threads = ThreadPoolExecutor(jobs)
        self._workers = [Worker() for _ in range(jobs)]
        self._idle = self._workers.copy()
        self._finished: SimpleQueue[tuple[Task, Future[Outcome]]] = SimpleQueue()
        self._compiling = threading.Lock()
        self._compiled: set[str] = set()

    def submit(self, task: Task) -> None:
        future = self._threads.submit(self._run, task)
        future.add_done_callback(lambda _: self._finished.put((task, future)))

    def collect(self) -> tuple[Task, Outcome]:
        task, future = self._finished.get()
        return task, future.result()

    def stop(self) -> None:
        for worker in self._workers:
            worker.stop()
        self._threads.shutdown()

    def _run(self, task: Task) -> Outcome:
        worker = self._idle.pop()
        try:
            self._compile_once(worker, task)
            return worker.run(task)
        finally:
            self._idle.append(worker)

    def _compile_once(self, worker: Worker, task: Task) -> None:
        """One worker warms up first, so that the others only load the kernels."""
        if (problem := task.instance.problem) not in self._compiled:
            with self._compiling:
                if problem not in self._compiled:
                    worker.run(replace(task, trials=()))
                    self._compiled.add(problem)
