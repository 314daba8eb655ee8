"""A function over many items, in worker processes that each have one thread."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import TypeVar

from threadpoolctl import threadpool_limits

from lrbench.errors import LrbenchError, Unusable

Item = TypeVar("Item")
Value = TypeVar("Value")

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "OPENCV_FOR_THREADS_NUM",
)


def in_workers(
    function: Callable[[Item], Value], items: Sequence[Item], jobs: int
) -> Generator[Value | Unusable, None, None]:
    """The value of each item, or why it is unusable, in the items' order.

    `function` is pickled for every item, so it should carry paths and not large arrays.
    """
    attempt = partial(_attempt, function)
    if jobs == 1 or len(items) <= 1:
        with threadpool_limits(1):
            yield from map(attempt, items)
        return
    context = multiprocessing.get_context("spawn")  # forking is unsafe once BLAS has threads
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(min(jobs, len(items)), context, initializer=_start_worker)
    try:
        # The workers start here, inherit this, and so leave Ctrl-C to us.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            values = pool.map(attempt, items)
        finally:
            signal.signal(signal.SIGINT, handler)
        yield from values
    except BrokenProcessPool:
        raise LrbenchError(
            "a worker died, perhaps for lack of memory; finished work is kept, so run the "
            "command again, with fewer --jobs"
        ) from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown(cancel_futures=True)


def _attempt(function: Callable[[Item], Value], item: Item) -> Value | Unusable:
    try:
        return function(item)
    except Unusable as reason:
        return reason


def _start_worker() -> None:
    threadpool_limits(1)
    # For the libraries that are not loaded yet
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
