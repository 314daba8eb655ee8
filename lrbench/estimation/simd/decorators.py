"""How a function becomes part of a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba.extending import register_jitable

from lrbench.estimation.simd.pipeline import KernelPipeline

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
    "pipeline_class": KernelPipeline,
}

SHARED: list[Callable[..., Any]] = []
"""`native.compiler` inlines all the others. Numba would translate a helper again for each set of
options that its callers have."""


def inline(function: Function) -> Function:
    """A helper that dissolves into its callers, as all that a vectorised loop calls must."""
    return register_jitable(**OPTIONS)(function)


def shared(function: Function) -> Function:
    """A step with loops of its own. There is one copy of it, however many callers it has."""
    SHARED.append(function)
    return inline(function)


def only_if(is_needed: bool) -> Callable[[Function], Function]:
    """For a step that only some problems have. For the others it is not compiled, and returns 0."""
    return lambda function: function if is_needed else cast(Any, _left_out)


@inline
def _left_out(*_: Any) -> int:
    return 0
