"""The clock of `time.perf_counter`, for kernels that time their own stages."""

import ctypes
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# Neither needs the GIL. Python 3.13 replaced the second with the first, which writes its reading.
_WRITES = hasattr(ctypes.pythonapi, "PyTime_PerfCounterRaw")
_FUNCTION = ctypes.pythonapi["PyTime_PerfCounterRaw" if _WRITES else "_PyTime_GetPerfCounter"]
_SYMBOL = "lrbench_perf_counter"  # a cached kernel finds it by name, wherever it lies this time
binding.add_symbol(_SYMBOL, ctypes.cast(_FUNCTION, ctypes.c_void_p).value)


@intrinsic
def nanoseconds(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        reading = cgutils.alloca_once(builder, ir.IntType(64))
        if not _WRITES:
            kind = ir.FunctionType(ir.IntType(64), [])
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, _SYMBOL), [])
        kind = ir.FunctionType(ir.IntType(32), [reading.type])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, _SYMBOL), [reading])
        return builder.load(reading)

    return types.int64(), emit
