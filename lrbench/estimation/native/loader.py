"""From an entry point to a function that Python can call."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding as llvm

from lrbench.estimation.native import store
from lrbench.estimation.native.entry import SYMBOL, Entry
from lrbench.estimation.native.levels import Level, host_level, target_machine

Function = Callable[[int | bytes], int]
"""It releases the GIL, and returns 0 unless the kernel raised an exception."""

DATA_FIELD = object.__basicsize__
"""NumPy's C API keeps an array's data pointer this far from the object's address. Asking for it in
Python would take longer than a small search."""

_engines: list[Any] = []  # each owns the memory of its code


@cache
def load(entry: Entry, kernels: str = "vector") -> Function:
    """`kernels` may also be "scalar"."""
    probe = np.empty(1)
    if ctypes.c_void_p.from_address(id(probe) + DATA_FIELD).value != probe.ctypes.data:
        raise RuntimeError("lrbench needs CPython, and NumPy's usual layout of arrays")
    level = host_level(kernels)
    code = machine_code(entry, level)
    context = llvm.create_context()  # of our own, since Numba may be at work in another thread
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly("", context), target_machine(level))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append((engine, context))
    return ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)(engine.get_function_address(SYMBOL))


def machine_code(entry: Entry, level: Level) -> bytes:
    """From the wheel, else from the cache, else compiled now."""
    code = store.read(store.bundled_path(entry, level), entry, level)
    code = code or store.read(store.cached_path(entry, level), entry, level)
    if code is None:
        from lrbench.estimation.native.building import build  # what it imports is seldom needed

        code = build(entry, level)
    return code
