"""Printing from a kernel, for debugging. Python's `print` would need the interpreter.

show("after the step", model, inliers)
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from lrbench.estimation.simd.memory import leaves


@intrinsic(prefer_literal=True)
def show(typing: Any, label: Any, *values: Any) -> Any:
    """Write a line to standard output: the label, then any numbers and tuples of numbers."""
    if not isinstance(label, types.StringLiteral):
        return None
    arguments = types.StarArgTuple.from_types([types.unliteral(each) for each in values])

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        numbers = [
            context.cast(builder, value, kind, types.float64)
            for value, kind in leaves(builder, arguments, args[1])
        ]
        text = label.literal_value.replace("%", "%%")
        cgutils.printf(builder, text + " %.9g" * len(numbers) + "\n", *numbers)
        kind = ir.FunctionType(ir.IntType(32), [cgutils.voidptr_t])
        flush = cgutils.get_or_insert_function(builder.module, kind, "fflush")
        builder.call(flush, [cgutils.voidptr_t(None)])  # or a crash would lose the line

    return types.void(label, arguments), emit
