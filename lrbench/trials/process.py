"""Starting and ending a worker process, and holding it to a time limit."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from time import monotonic

# Set before the process starts, since a library reads them when it is loaded.
_ONE_THREAD = dict.fromkeys(
    (
        *("OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
        *("BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"),
        "OPENCV_FOR_THREADS_NUM",
    ),
    "1",
)
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from lrbench.trials.serving import serve; serve(int(sys.argv[1]))"
)

Process = subprocess.Popen[bytes]


def start() -> Process:
    """Not by `multiprocessing`, which Dask's workers may not use. It ends with this thread."""
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, str(os.getpid()), *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD,
        start_new_session=True,  # Ctrl-C is ours to handle
    )


def kill(process: Process) -> None:
    """With any process that a method has started."""
    if os.name == "posix" and process.returncode is None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()


def reap(process: Process) -> int:
    """Its exit status, or minus the signal that ended it."""
    kill(process)
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    return process.wait()


def describe_end(status: int) -> str:
    return f"exit status {status}" if status >= 0 else f"{signal.strsignal(-status)}"


def was_killed(status: int) -> bool:
    """As a user or the system would do it, and not as a fault in a method does."""
    return os.name == "posix" and -status in (signal.SIGKILL, signal.SIGTERM, signal.SIGINT)


class Watchdog:
    """Calls `stop` if a step takes longer than `limit_s`."""

    def __init__(self, limit_s: float | None, stop: Callable[[], None]) -> None:
        self.late_step: int | None = None
        self._step, self._over = (0, monotonic()), threading.Event()
        self._thread = None
        if limit_s is not None:
            self._thread = threading.Thread(target=self._watch, args=(limit_s, stop), daemon=True)
            self._thread.start()

    def begin(self, step: int) -> None:
        self._step = step, monotonic()

    def close(self) -> None:
        self._over.set()
        if self._thread:
            self._thread.join()

    def _watch(self, limit_s: float, stop: Callable[[], None]) -> None:
        while not self._over.wait(self._step[1] + limit_s - monotonic()):
            step, started = self._step
            if monotonic() >= started + limit_s:
                self.late_step = step
                return stop()
