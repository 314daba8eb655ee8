"""Checks of the caller's arguments. Each failure is a ValueError that names the argument."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Points = NDArray[np.float64]

MAX_MATCHES = 20_000_000

_FLOAT64 = np.dtype(np.float64)


def as_points(name: str, values: ArrayLike, dimension: int) -> Points:
    """A contiguous float64 array of shape (N, dimension). It may be the caller's own."""
    if (
        type(values) is np.ndarray
        and values.dtype is _FLOAT64
        and values.shape[1:] == (dimension,)
        and values.flags.carray
        and len(values) <= MAX_MATCHES
    ):
        return values  # the usual case, without a call to NumPy
    array = as_numbers(name, values)
    shape = array.shape
    if len(shape) == 3 and 1 in shape[:2]:  # OpenCV's layouts
        array = array.reshape(shape[0] * shape[1], shape[2])
    if array.ndim != 2 or array.shape[1] != dimension:
        raise ValueError(f"{name} must have the shape (N, {dimension}), got {shape}")
    if len(array) > MAX_MATCHES:
        raise ValueError(f"{name} has {len(array):,} rows; the limit is {MAX_MATCHES:,}")
    return array


def as_numbers(name: str, values: ArrayLike, kinds: str = "fiu") -> NDArray[np.float64]:
    """A contiguous, aligned array, with NaN for what is masked."""
    try:
        array = np.asarray(values)
        if array.dtype == object and _is_nullable(values):
            array = values.to_numpy(np.float64, na_value=np.nan)  # type: ignore[union-attr]
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from None
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name} must hold real numbers, got the type {array.dtype}")
    if hasattr(values, "mask") and isinstance(values, np.ma.MaskedArray):  # np.ma loads slowly
        array = np.where(np.ma.getmaskarray(values), np.nan, array)
    array = np.asarray(array, np.float64, order="C")
    return array if array.flags.aligned else array.copy()


def _is_nullable(values: object) -> bool:
    """A pandas frame or series of numbers, some of which may be missing."""
    dtypes = getattr(values, "dtypes", ())
    kinds = {getattr(each, "kind", "O") for each in (dtypes if np.iterable(dtypes) else [dtypes])}
    return bool(kinds) and kinds <= set("fiub")


def check_lengths(names: tuple[str, str], source: Points, target: Points, least: int) -> None:
    if len(source) != len(target):
        raise ValueError(
            f"{names[0]} and {names[1]} must have the same length, "
            f"got {len(source)} and {len(target)}"
        )
    if len(source) < least:
        raise ValueError(
            f"{names[0]} and {names[1]} must hold at least {least} matches, got {len(source)}"
        )


def as_scalar(value: Any) -> Any:
    """An array of one number stands for that number."""
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value


def as_threshold(value: object) -> float:
    if type(value) is float and 0 < value < math.inf:
        return value
    value = as_scalar(value)
    if (
        isinstance(value, bool)
        or not isinstance(value, (float, Real))
        or not 0 < float(value) < math.inf
    ):
        raise ValueError(f"threshold must be a positive, finite number, got {value!r}")
    return float(value)


def as_seed(value: object) -> int:
    """As an int64, with the same bits."""
    if type(value) is int and 0 <= value < 2**63:
        return value
    value = as_scalar(value)
    if (
        isinstance(value, bool)
        or not isinstance(value, (int, Integral))
        or not 0 <= int(value) < 2**64
    ):
        raise ValueError(f"seed must be a whole number from 0 to 2**64 - 1, got {value!r}")
    return (int(value) + 2**63) % 2**64 - 2**63
