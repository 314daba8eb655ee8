"""Running tasks in another process, so that a trial that hangs or aborts harms only itself."""

import pickle
import threading
from contextlib import closing, suppress
from functools import partial
from time import perf_counter

from lrbench.errors import LrbenchError
from lrbench.trials import process
from lrbench.trials.machine import environment, machine_kind
from lrbench.trials.pacing import Pacer
from lrbench.trials.row import CRASHED, Row, timed_out
from lrbench.trials.serving import DONE, READY
from lrbench.trials.task import Outcome, Task

GRACE_S = 1.0
"""Past the timeout, for scoring. A trial that ends within it is late by its own clock."""
_GONE = (EOFError, OSError, pickle.UnpicklingError)


class Worker:
    """One thread calls `run`; any may call `stop`."""

    def __init__(self) -> None:
        self._process: process.Process | None = None
        self._lock, self._stopped = threading.Lock(), False
        self._running = threading.Lock()

    def run(self, task: Task) -> Outcome:
        with self._running:
            rows = self._attempt(task, last=False) or self._attempt(task, last=True)
        return Outcome(rows, machine_kind(), environment())

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            if self._process:
                process.kill(self._process)
        with self._running:
            if self._process:
                self._reap(self._process)

    def _attempt(self, task: Task, last: bool) -> list[Row]:
        """A death that may not be a trial's doing is blamed on it only at the last attempt."""
        child = self._started()
        if not self._hand_over(child, task):
            status = self._reap(child)
            if last:
                names = ", ".join(entrant.method.name for entrant in task.entrants)
                raise LrbenchError(
                    f"a worker died ({process.describe_end(status)}) while it loaded {names}; "
                    "use fewer --jobs if memory is short, or leave out the method at fault"
                )
            return []

        assert child.stdout
        rows: list[Row] = []
        limit_s = None if task.timeout_s is None else task.timeout_s + GRACE_S
        started, reply, pacer = perf_counter(), None, Pacer(task)
        watchdog = process.Watchdog(limit_s, partial(process.kill, child))
        with closing(watchdog), suppress(*_GONE):
            while isinstance(reply := pickle.load(child.stdout), tuple):
                rows.append(Row._make(reply))
                watchdog.begin(len(rows))
                started = perf_counter()
                pacer.after(rows[-1].seconds)
        if reply == DONE:
            return rows

        status = self._reap(child)
        if len(rows) < len(task.trials):
            _, number, seed = task.trials[len(rows)]
            if task.timeout_s is not None and watchdog.late_step == len(rows):
                rows.append(timed_out(number, seed, task.timeout_s))
            elif not process.was_killed(status) or (last and not rows):
                message = f"its process died ({process.describe_end(status)})"
                seconds = perf_counter() - started
                rows.append(Row(number, seed, CRASHED, 0, seconds, message=message))
        return rows

    def _hand_over(self, child: process.Process, task: Task) -> bool:
        """Whether the process took the task and warmed up, which has no time limit."""
        assert child.stdin and child.stdout
        message, reply = pickle.dumps(task, pickle.HIGHEST_PROTOCOL), None
        with suppress(OSError):  # it may have left a reason
            child.stdin.write(message)
            child.stdin.flush()
        with suppress(*_GONE):
            reply = pickle.load(child.stdout)
        if isinstance(reply, LrbenchError):
            self._reap(child)
            raise reply
        return reply == READY

    def _started(self) -> process.Process:
        with self._lock:
            if self._stopped:
                raise LrbenchError("the run was stopped; run the command again")
            self._process = self._process or process.start()
            return self._process

    def _reap(self, child: process.Process) -> int:
        with self._lock:
            self._process = None
        return process.reap(child)
