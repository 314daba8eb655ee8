"""How the kernels are compiled and cached."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
import platformdirs
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for use inside kernels, where a bare literal would widen its operands to 64 bits.
f32: Any = np.float32
f64: Any = np.float64
i32: Any = np.int32
i64: Any = np.int64
u32: Any = np.uint32
u64: Any = np.uint64

OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    # Not "nnan" or "ninf": NaN marks a dead lane, and must fail every comparison.
    "fastmath": {"contract", "arcp", "afn", "reassoc", "nsz"},
    # Kernels allocate nothing, and reference counting would keep their loops scalar.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
INLINE_OPTIONS = {**OPTIONS, "forceinline": True, "no_cpython_wrapper": True}


def inline(function: Function) -> Function:
    """A helper that dissolves into the kernels that call it."""
    return register_jitable(**INLINE_OPTIONS)(function)


def shared(function: Function) -> Function:
    """A helper with a loop and several callers. One copy of it compiles and loads sooner."""
    return register_jitable(**OPTIONS, no_cpython_wrapper=True)(function)


def spliced(function: Function) -> Function:
    """A large part of one kernel. It is not compiled on its own first, which saves seconds."""
    return numba.njit(inline="always", **OPTIONS)(function)


def kernel(function: Function) -> Function:
    """A function that Python calls. It releases the GIL and is cached on disk."""
    dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    if _CACHE_DIR is not None:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE_DIR)
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
    return dispatcher


def _cache_dir() -> Path | None:
    """A writable folder named after this package's source, or None.

    Numba only notices a change to the file that defines a kernel, not to its helpers.
    """
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    root = (
        os.environ.get("LRBENCH_CACHE_DIR")
        or numba.config.CACHE_DIR
        or platformdirs.user_cache_dir("lrbench")
    )
    folder = Path(root) / f"kernels-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _CompileNotice(event.Listener):
    """Says why the first call takes so long."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__
        if self.announced or not module.startswith(__package__):
            return
        self.announced = True
        later = (
            f"Later runs load them from {_CACHE_DIR}."
            if _CACHE_DIR
            else "Set LRBENCH_CACHE_DIR to a writable folder to keep them."
        )
        print(f"lrbench: compiling kernels, under a minute in all. {later}", file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        pass


_CACHE_DIR = _cache_dir()
event.register("numba:compile", _CompileNotice())
