"""From an entry point to a function that Python can call."""

import ctypes
import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from lrbench.estimation.native.entry import SYMBOL, CompileError, Entry
from lrbench.estimation.native.levels import LIBRARIES, Level, host_level

Function = Callable[[int | bytes], int]
"""It releases the GIL, and returns 0 unless the kernel raised an exception."""
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)


def _data_field() -> int:
    probe = np.empty(1)
    if sys.implementation.name == "cpython":  # where `id` is an address
        field = object.__basicsize__
        if ctypes.c_void_p.from_address(id(probe) + field).value == probe.ctypes.data:
            return field
    raise ImportError("lrbench needs CPython, and NumPy's usual layout of arrays")


DATA_FIELD = _data_field()
"""NumPy's C API keeps an array's data pointer this far from the object's address. Asking for it in
Python would take longer than a small search."""


@cache
def load(entry: Entry, kernels: str = "vector") -> Function:
    """From the wheel, else from the cache, else compiled now. `kernels` may also be "scalar"."""
    level = host_level(kernels)
    if not (library := library_path(entry, level)).is_file():
        from lrbench.estimation.native.jit import link  # a wheel's install may have no LLVM

        return _PROTOTYPE(link(entry, level))
    try:
        return _PROTOTYPE((SYMBOL, ctypes.CDLL(str(library))))
    except (OSError, AttributeError) as error:
        raise CompileError(
            f"cannot load the {entry.name} kernels ({error}); install lrbench again, in a folder "
            "whose programs may be run"
        ) from None


def library_path(entry: Entry, level: Level, folder: Path = LIBRARIES) -> Path:
    """The checksum tells a built-in entry point from a plug-in's of the same name."""
    return folder / f"{entry.name}-{zlib.crc32(repr(entry).encode()):08x}-{level.name}.so"
