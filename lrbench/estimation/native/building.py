"""Having an entry point compiled, by another process, and keeping the result.

That process sets Numba up as it likes, and the user's own Numba never notices.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from lrbench.estimation.native import store
from lrbench.estimation.native.entry import CompileError, Entry
from lrbench.estimation.native.levels import Level

_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from lrbench.estimation.native.compiler import main; main(sys.argv[1])"
)
_NUMBA = {"NUMBA_OPT": "0", "NUMBA_DISABLE_INTEL_SVML": "1"}  # `compiler` optimises, once


def build(entry: Entry, level: Level) -> bytes:
    """Of several processes that want it at once, one compiles and the others wait."""
    path = store.cached_path(entry, level)
    with ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # a cache that cannot be written or locked
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = FileLock(path.with_suffix(".lock"))
            try:
                held.enter_context(lock.acquire(blocking=False))
            except Timeout:
                _say(f"waiting for another process to compile the {entry.name} kernels.")
                held.enter_context(lock.acquire())
        if code := store.read(path, entry, level):
            return code
        # A second copy serves until the code itself changes.
        same_code = entry._replace(ignores_comments=True)
        second_path = store.cached_path(same_code, level)
        earlier = store.read(second_path, same_code, level)
        code = earlier or _compile(entry, level)
        try:
            store.write(path, entry, level, code)
            if not earlier:
                store.write(second_path, same_code, level, code)
                _say(f"later runs load them from {path.parent}.")
        except OSError as error:
            _say(f"cannot keep them ({error}); set LRBENCH_CACHE_DIR to a writable folder.")
    return code


def _compile(entry: Entry, level: Level) -> bytes:
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    paths = [str(Path(path).absolute()) for path in sys.path]
    with tempfile.TemporaryDirectory() as folder:  # where no settings file of Numba's lies
        output, log = Path(folder, "object"), Path(folder, "log")
        order = json.dumps([entry, level, str(output)])
        with (
            log.open("wb") as errors,
            subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, order, *paths],
                cwd=folder,
                env=environment | _NUMBA,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
            ) as process,
        ):
            try:
                for step in process.stdout or ():
                    _say(f"compiling the {entry.name} kernels for {level.name}: {step.strip()}")
            except BaseException:  # such as Ctrl-C
                process.kill()
                raise
        if process.returncode:
            cause = log.read_text(errors="replace").strip() or f"exit status {process.returncode}"
            raise CompileError(f"the {entry.name} kernels did not compile: {cause}")
        return output.read_bytes()


def _say(message: str) -> None:
    if sys.stderr:
        print(f"lrbench: {message}", file=sys.stderr, flush=True)
