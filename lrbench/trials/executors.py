"""Where tasks run: in this process, or in a pool of others. Each worker has one thread."""

import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from lrbench.errors import LrbenchError
from lrbench.trials.row import Row
from lrbench.trials.task import Task, execute


class Executor(Protocol):
    workers: int
    """How many tasks may be submitted and not yet collected."""

    def submit(self, task: Task) -> None: ...

    def collect(self) -> tuple[Task, list[Row]]:
        """Wait for any submitted task, and return it with what `execute` made of it."""


@contextmanager
def local_executor(jobs: int, warm_up: Callable[[], None]) -> Iterator[Executor]:
    warm_up()  # here first, so that the kernels compile once and the workers only load them
    if jobs == 1:
        with threadpool_limits(1):
            yield _ThisProcess()
        return
    pool = _ProcessPool(jobs, warm_up)
    try:
        yield pool
    finally:
        pool.stop()


class _ThisProcess:
    workers = 1

    def submit(self, task: Task) -> None:
        self._task = task

    def collect(self) -> tuple[Task, list[Row]]:
        return self._task, execute(self._task)


class _ProcessPool:
    """A pipe a worker. Unlike the standard pools, it can stop one at once and tell which died."""

    def __init__(self, workers: int, warm_up: Callable[[], None]) -> None:
        self.workers, self._warm_up = workers, warm_up
        self._processes: list[BaseProcess] = []
        self._idle: deque[Any] = deque()
        self._unsent: dict[Any, Task] = {}
        self._busy: dict[Any, Task] = {}

    def submit(self, task: Task) -> None:
        if self._idle:
            self._send(self._idle.popleft(), task)
        else:
            self._unsent[self._start_worker()] = task

    def collect(self) -> tuple[Task, list[Row]]:
        while True:
            pipe: Any = wait([*self._busy, *self._unsent])[0]
            task = self._busy.get(pipe) or self._unsent[pipe]
            with _watching(task):
                reply = pipe.recv()
            if isinstance(reply, LrbenchError):
                raise reply
            if pipe in self._busy:
                self._idle.append(pipe)
                return self._busy.pop(pipe), reply
            self._send(pipe, self._unsent.pop(pipe))  # a new worker has said that it is ready

    def stop(self) -> None:
        for process in self._processes:
            process.kill()
            process.join()

    def _send(self, pipe: Connection, task: Task) -> None:
        with _watching(task):
            pipe.send(task)
        self._busy[pipe] = task

    def _start_worker(self) -> Connection:
        context = multiprocessing.get_context("spawn")  # forking is unsafe once BLAS has threads
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._warm_up), daemon=True)
        # The worker inherits this from its first instruction on, and leaves Ctrl-C to us.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            process.start()
            self._processes.append(process)
        finally:
            signal.signal(signal.SIGINT, handler)
        theirs.close()
        return ours


@contextmanager
def _watching(task: Task) -> Iterator[None]:
    try:
        yield
    except (EOFError, ConnectionError):
        raise LrbenchError(
            f"a worker died on {task.instance.name!r}, perhaps for lack of memory; the finished "
            "trials are stored, so run the command again, with fewer --jobs"
        ) from None


def _serve(pipe: Connection, warm_up: Callable[[], None]) -> None:
    try:
        try:
            warm_up()
            threadpool_limits(1)
            pipe.send(None)
            while True:
                pipe.send(execute(pipe.recv()))
        except Exception as error:
            pipe.send(LrbenchError(f"a worker failed ({error!r}); try again with --jobs 1"))
    except ConnectionError:
        pass  # the parent is gone
