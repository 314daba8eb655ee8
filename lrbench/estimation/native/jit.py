"""Linking an object file into this process with LLVM, where no wheel has brought its library."""

import ctypes
import mmap
import sys
from typing import Any

from lrbench.estimation.native.entry import SYMBOL, CompileError, Entry
from lrbench.estimation.native.levels import FROM_A_WHEEL, Level, llvm_binding, target_machine

_engines: list[Any] = []  # each owns the memory of its code


def link(entry: Entry, level: Level) -> int:
    """The address of its function."""
    llvm = llvm_binding(f"compiling the {entry.name} kernels for {level.name}")
    if not _may_execute_memory():
        raise CompileError(
            f"this process may not make memory executable, so it cannot link the {entry.name} "
            f"kernels; allow that, or install them linked: {FROM_A_WHEEL}"
        )
    code = machine_code(entry, level)
    context = llvm.create_context()  # of our own, since Numba may be at work in another thread
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly("", context), target_machine(level))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append((engine, context))
    return engine.get_function_address(SYMBOL)


def machine_code(entry: Entry, level: Level) -> bytes:
    """From the cache, else compiled now."""
    from lrbench.estimation.native import store

    if code := store.read(store.cached_path(entry, level), entry, level):
        return code
    from lrbench.estimation.native.building import build  # what it imports is seldom needed

    return build(entry, [level])[0]


def _may_execute_memory() -> bool:
    """LLVM would crash if not, as under systemd's MemoryDenyWriteExecute."""
    if sys.platform != "linux":
        return True
    with mmap.mmap(-1, mmap.PAGESIZE, mmap.MAP_PRIVATE) as page:
        address = ctypes.c_void_p(ctypes.addressof(ctypes.c_char.from_buffer(page)))
        size, access = ctypes.c_size_t(mmap.PAGESIZE), mmap.PROT_READ | mmap.PROT_EXEC
        return ctypes.CDLL(None).mprotect(address, size, access) == 0
