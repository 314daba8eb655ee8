"""The clock of `time.perf_counter`, for a search that times its own stages."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def nanoseconds(typing: Any, function: Any) -> Any:
    """Up to Python 3.12 the function at this address returns its reading. Later it writes it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        long = ir.IntType(64)
        written = cgutils.alloca_once_value(builder, long(0))
        kind = ir.FunctionType(long, [written.type])
        returned = builder.call(builder.inttoptr(args[0], kind.as_pointer()), [written])
        reading = builder.load(written)
        return builder.select(builder.icmp_signed("!=", reading, long(0)), reading, returned)

    return types.int64(types.int64), emit
