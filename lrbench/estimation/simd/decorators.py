"""How a function becomes part of a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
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
    "_nrt": False,  # kernels allocate nothing
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}


def inline(function: Function) -> Function:
    """A helper that dissolves into its callers, as all that a vectorised loop calls must."""
    return register_jitable(**OPTIONS, forceinline=True)(function)


def shared(function: Function) -> Function:
    """A step with loops of its own. There is one copy of it, however many callers it has."""
    return register_jitable(**OPTIONS)(function)
