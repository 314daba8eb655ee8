"""What runs on a Dask worker. Each of its threads waits on a worker process of ours."""

import pickle
import threading

from lrbench import __version__
from lrbench.errors import LrbenchError
from lrbench.trials.worker import Worker

_lock = threading.Lock()
_workers: dict[int, tuple[str, Worker]] = {}
"""By thread, each with the run that used it last."""


def run_task(version: str, run: str, task: bytes) -> bytes | str:
    """The outcome, or why there is none. As bytes, which Dask neither searches nor converts."""
    if version != __version__:  # it may have joined after the run began
        return mismatch("a Dask worker", __version__, version)
    thread = threading.get_ident()
    with _lock:
        worker = _workers[thread][1] if thread in _workers else Worker()
        _workers[thread] = run, worker
    try:
        return pickle.dumps(worker.run(pickle.loads(task)))
    except LrbenchError as error:
        return str(error)
    except ImportError as error:
        return f"a Dask worker cannot load a method ({error}); install it on every machine"


def end_run(run: str) -> None:
    with _lock:
        threads = [thread for thread, (user, _) in _workers.items() if user == run]
        workers = [_workers.pop(thread)[1] for thread in threads]
    for worker in workers:
        worker.stop()


def mismatch(who: str, theirs: object, ours: str) -> str:
    has = f"lrbench {theirs}" if isinstance(theirs, str) else "no lrbench"
    return f"{who} has {has}, and this is {ours}; install the same version there and restart it"
