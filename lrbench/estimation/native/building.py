"""Having an entry point compiled, by another process, and keeping the result.

That process sets Numba up as it likes, and the user's own Numba never notices.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from itertools import product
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


def build(entry: Entry, levels: Sequence[Level]) -> list[bytes]:
    """The code for each level. They share one translation, so all have vectors or none has.

    Of several processes that want it at once, one compiles and the others wait.
    """
    path = store.cached_path(entry, levels[0])
    with ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # a cache that cannot be written or locked
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = FileLock(path.with_suffix(".lock"))
            try:
                held.enter_context(lock.acquire(blocking=False))
            except Timeout:
                _say(f"waiting for another process to compile the {entry.name} kernels.")
                held.enter_context(lock.acquire())
        # A second copy serves until the code itself changes.
        keys = entry, entry._replace(ignores_comments=True)
        cached = {
            (key, level): store.read(store.cached_path(key, level), key, level)
            for key, level in product(keys, levels)
        }
        codes = {level: code for (_, level), code in cached.items() if code}
        if missing := [level for level in levels if level not in codes]:
            codes.update(zip(missing, _compile(entry, missing), strict=True))
        try:
            for (key, level), code in cached.items():
                if not code:
                    store.write(store.cached_path(key, level), key, level, codes[level])
            if missing:
                _say(f"later runs load them from {path.parent}.")
        except OSError as error:
            _say(f"cannot keep them ({error}); set LRBENCH_CACHE_DIR to a writable folder.")
    return [codes[level] for level in levels]


def _compile(entry: Entry, levels: list[Level]) -> list[bytes]:
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    paths = [str(Path(path).absolute()) for path in sys.path]
    with tempfile.TemporaryDirectory() as folder:  # where no settings file of Numba's lies
        log = Path(folder, "log")
        with (
            log.open("wb") as errors,
            subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, json.dumps([entry, levels]), *paths],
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
                    _say(f"compiling the {entry.name} kernels: {step.strip()}")
            except BaseException:  # such as Ctrl-C
                process.kill()
                raise
        if process.returncode:
            cause = log.read_text(errors="replace").strip() or f"exit status {process.returncode}"
            raise CompileError(f"the {entry.name} kernels did not compile: {cause}")
        return [Path(folder, f"{level.label}.o").read_bytes() for level in levels]


def _say(message: str) -> None:
    if sys.stderr:
        print(f"lrbench: {message}", file=sys.stderr, flush=True)
