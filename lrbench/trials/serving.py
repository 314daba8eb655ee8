"""The program that a worker process runs.

It reads tasks on standard input. To each it answers READY once it is warm, then each row as it is
made, so that none is lost if a later trial ends the process, then DONE.
"""

import ctypes
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from lrbench.errors import LrbenchError
from lrbench.methods.allocator import keep_freed_memory
from lrbench.trials.scoring import Scorer
from lrbench.trials.task import Entrant, Task

READY, DONE = "ready", "done"
REPORT_AFTER_S = 0.25
"""A worker ends its task once it has spent this long, so little is lost if the run is stopped."""
_PR_SET_PDEATHSIG = 1


def serve(parent: int) -> None:
    _end_with(parent)
    keep_freed_memory()  # for all alike, whichever methods share this worker
    # A method may print or read, so the pipes move out of its way.
    tasks, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if os.name == "posix":  # a fork that held the pipe open would hide this process's death
        os.register_at_fork(after_in_child=partial(os.dup2, 2, replies.fileno()))
    warm: set[object] = set()
    with suppress(BrokenPipeError):  # the parent is gone
        try:
            while tasks.peek(1):
                for reply in _answer(pickle.load(tasks), warm):
                    replies.write(pickle.dumps(reply))
                    replies.flush()
        except Exception as error:
            if not isinstance(error, LrbenchError):
                error = LrbenchError(
                    f"a worker cannot start its trials ({error!r}); check that the chosen "
                    "methods are installed where it runs"
                )
            replies.write(pickle.dumps(LrbenchError(str(error))))
            replies.flush()
    os._exit(0)


def _answer(task: Task, warm: set[object]) -> Iterator[object]:
    problem = task.instance.problem
    for entrant in task.entrants:
        if (key := (entrant.method.name, entrant.version, problem)) not in warm:
            _check_version(entrant, problem)
            warm.add(key)
        entrant.method.warm_up(problem)
    scorer = Scorer(task.instance, task.threshold, task.timeout_s, task.scores_candidates)
    if (kernels := (problem, task.instance.clouds is None)) not in warm:
        scorer.warm_up()
        warm.add(kernels)
    yield READY
    deadline = time.perf_counter() + REPORT_AFTER_S
    for entrant_index, number, seed in task.trials:
        yield tuple(scorer.run(task.entrants[entrant_index].method, number, seed))
        if time.perf_counter() > deadline:
            break
    yield DONE


def _check_version(entrant: Entrant, problem: str) -> None:
    if (ours := entrant.method.setup(problem).version) != entrant.version:
        raise LrbenchError(
            f"a worker has {ours} for {entrant.method.name}, and this run has {entrant.version}; "
            "install the same version everywhere"
        )


def _end_with(parent: int) -> None:
    if sys.platform == "linux":  # unlike a thread, this works while native code holds the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(1)
    elif os.name == "posix":
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
