"""A Dask cluster as the place where tasks run."""

import logging
import pickle
import pkgutil
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from lrbench import __version__
from lrbench.errors import LrbenchError
from lrbench.messages import say
from lrbench.trials import remote
from lrbench.trials.executors import Executor
from lrbench.trials.machine import machine_kind
from lrbench.trials.store import Scope
from lrbench.trials.task import Outcome, Task

CONNECT_S = 10
_RECOUNT_S = 2  # workers come and go
_KEPT = "stored trials are kept, so run the command again"


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise LrbenchError("--scheduler needs Dask; run `pip install 'lrbench[dask]'`") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # we explain failures in one line
    try:
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except Exception as error:  # a bad address raises many kinds
        raise LrbenchError(
            f"cannot reach a Dask scheduler at {address} ({error}); start one with "
            "`dask scheduler`, and give the address that it prints"
        ) from None
    run = uuid.uuid4().hex
    try:
        yield _Cluster(client, run)
    except distributed.KilledWorker:
        raise LrbenchError(f"several Dask workers died on one task; {_KEPT}") from None
    finally:
        with suppress(Exception):  # the cluster may be gone
            if client.status == "running":
                client.cancel([distributed.Future(key, client) for key in list(client.futures)])
                client.run(remote.end_run, run, on_error="ignore", callback_timeout=CONNECT_S)
        with suppress(Exception):
            client.close(timeout=2)


class _Cluster:
    def __init__(self, client: Any, run: str) -> None:
        self._client, self._run = client, run
        self._finished: SimpleQueue[tuple[Task, Any]] = SimpleQueue()
        self._futures: set[Any] = set()  # Dask drops a task whose future nobody holds
        self.capacity, self.details = 1, {"cluster": True}
        self._waiting, self._counted_at = False, 0.0
        with self._connected():
            while not self._count_threads():
                time.sleep(0.5)
            self._check_versions()
            kinds = client.run(machine_kind, on_error="ignore").values()
        self.scope = Scope(tuple(set(kinds)), clusters=True)

    def submit(self, task: Task) -> None:
        with self._connected():
            arguments = __version__, self._run, pickle.dumps(task, pickle.HIGHEST_PROTOCOL)
            future = self._client.submit(remote.run_task, *arguments, pure=False)
        self._futures.add(future)
        future.add_done_callback(lambda _: self._finished.put((task, future)))

    def collect(self) -> tuple[Task, Outcome]:
        with self._connected():
            while True:
                if time.monotonic() > self._counted_at + _RECOUNT_S:
                    self._count_threads()
                with suppress(Empty):
                    task, future = self._finished.get(timeout=_RECOUNT_S)
                    break
            reply = future.result()
        self._futures.remove(future)
        future.release()
        if isinstance(reply, str):
            raise LrbenchError(reply)
        return task, pickle.loads(reply)

    def _count_threads(self) -> int:
        threads = sum(self._client.nthreads().values())
        if not threads and not self._waiting:
            say("The cluster has no workers. Waiting for one; start it with `dask worker ADDRESS`.")
        self._waiting, self._counted_at = not threads, time.monotonic()
        self.capacity = max(1, 2 * threads)  # one task runs while the next travels
        return threads

    def _check_versions(self) -> None:
        """By a function of the standard library, which a machine without lrbench has too."""
        ask = pkgutil.resolve_name, "lrbench:__version__"
        found = self._client.run(*ask, on_error="return")
        versions = {f"the Dask worker at {address}": each for address, each in found.items()}
        versions["the Dask scheduler"] = None
        with suppress(ImportError):
            versions["the Dask scheduler"] = self._client.run_on_scheduler(*ask)
        for who, version in versions.items():
            if version != __version__:
                raise LrbenchError(remote.mismatch(who, version, __version__))

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise LrbenchError(f"lost the Dask scheduler; start it again: {_KEPT}") from None
            raise
