"""OpenCV's arguments, checked and put into the estimator's terms."""

from collections.abc import Set
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lrbench.cv.flags import SAMPLING_PROSAC, USAC, USAC_PROSAC
from lrbench.estimation.inputs import Points, as_numbers, as_points, as_threshold, check_lengths
from lrbench.estimation.lens import lens_numbers

_DEFAULT_PX = 3.0


class Options(NamedTuple):
    threshold: float
    confidence: float
    iterations: int
    is_usac: bool
    is_sorted: bool
    """Whether the likeliest matches come first, as PROSAC assumes."""
    seed: int = 0


def options(method: int, known: Set[int], threshold: Any, confidence: Any, limit: Any) -> Options:
    if not (type(method) is int or isinstance(method, Integral)) or method not in known:
        raise ValueError(f"the method must be one of the flags {sorted(known)}, got {method!r}")
    if not (type(limit) is int or isinstance(limit, Integral)):
        raise ValueError(f"the iteration limit must be a whole number, got {limit!r}")
    limit = max(int(limit), 1)
    return Options(
        as_threshold(threshold), confidence, limit, method in USAC, method == USAC_PROSAC
    )


def usac_options(params: Any) -> Options:
    try:
        numbers = params.threshold, params.confidence, params.maxIterations
    except AttributeError:
        raise ValueError(f"params must be a UsacParams, got {params!r:.80}") from None
    return options(USAC_PROSAC, USAC, *numbers)._replace(
        is_sorted=getattr(params, "sampler", None) == SAMPLING_PROSAC,
        seed=getattr(params, "randomGeneratorState", 0) % 2**64,
    )


def has_params(args: tuple[Any, ...], kwargs: dict[str, Any], position: int) -> bool:
    return "params" in kwargs or (len(args) > position and hasattr(args[position], "maxIterations"))


def is_number(value: object) -> bool:
    return isinstance(value, (int, float, Real))


def or_default(threshold: float) -> float:
    """For H and F, OpenCV reads a threshold that is not positive as its default."""
    return _DEFAULT_PX if is_number(threshold) and threshold <= 0 else threshold


def pixel_pairs(
    names: tuple[str, str], first: ArrayLike, second: ArrayLike, least: int = 0
) -> tuple[Points, Points]:
    source, target = _pixels(names[0], first), _pixels(names[1], second)
    check_lengths(names, source, target, least)
    return source, target


def _pixels(name: str, values: ArrayLike) -> Points:
    """They may be homogeneous, or none at all."""
    array = as_numbers(name, values)
    if array.size == 0:
        return np.empty((0, 2))
    if array.shape[-1:] != (3,):
        return as_points(name, array, 2)
    array = as_points(name, array, 3)
    return array[:, :2] / np.where(array[:, 2:] == 0, 1, array[:, 2:])


def lens_of(
    matrix: Any, distortion: ArrayLike | None = None, suffix: str = ""
) -> tuple[float, ...]:
    """Without the skew, which OpenCV never reads."""
    numbers = lens_numbers(matrix, distortion, suffix=suffix)
    return (numbers[0], 0.0, *numbers[2:]) if numbers[1] else numbers


def filled(output: object, value: np.ndarray) -> np.ndarray:
    """An output argument is written if it has the right shape and type, and else left alone."""
    if (
        isinstance(output, np.ndarray)
        and (output.shape, output.dtype) == (value.shape, value.dtype)
        and output.flags.writeable
    ):
        output[...] = value
        return output
    return value
