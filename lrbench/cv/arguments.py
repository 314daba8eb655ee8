"""OpenCV's arguments, checked and put into the estimator's terms."""

import sys
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lrbench.api import library_estimator
from lrbench.cv.flags import (
    FM_RANSAC,
    LMEDS,
    PNP_SOLVERS,
    RANSAC,
    RHO,
    ROBUST,
    SAMPLING_PROSAC,
    USAC,
    USAC_PROSAC,
)
from lrbench.estimation.estimator import Estimator
from lrbench.estimation.hints import Hints
from lrbench.estimation.inputs import (
    MAX_MATCHES,
    Points,
    as_numbers,
    as_points,
    as_scalar,
    as_threshold,
    check_lengths,
)
from lrbench.estimation.lens import lens_numbers

_SURE = 1e-6  # USAC and RHO take any confidence; ours is kept so far from 0 and 1
_FLOATS = np.dtype(np.float32), np.dtype(np.float64)
_UNSORTED = {
    (is_unjudged, is_lmeds): Hints(None, "target", None, None, is_unjudged, is_lmeds)
    for is_unjudged in (False, True)
    for is_lmeds in (False, True)
}


@dataclass(frozen=True, eq=False)
class Function:
    """How one of OpenCV's reads its options."""

    problem: str
    samples_an_iteration: int
    """On 500 unrelated points, where both run to their limits, this is the largest of 1, 2, 5, 10,
    20... with which the search takes under a fifth of OpenCV's time; for the affine calls,
    whose iterations OpenCV makes cheaply too, under all of it."""
    default_threshold: float
    methods: Container[int] | None
    """None: it takes any number."""
    with_threshold: Container[int]
    """The other methods run LMEDS."""


HOMOGRAPHY = Function("homography", 100, 3.0, ROBUST | {0}, ROBUST - {LMEDS} | {0})
FUNDAMENTAL = Function("fundamental", 10, 3.0, None, USAC | {*range(FM_RANSAC, FM_RANSAC + 4)})
ESSENTIAL = Function("essential", 50, 1.0, None, USAC | {RANSAC})
POSE = Function("pnp", 50, 8.0, PNP_SOLVERS, PNP_SOLVERS)
AFFINE = Function("affine2d", 5, 3.0, USAC | {RANSAC, LMEDS}, USAC | {RANSAC})
SIMILARITY = Function("similarity2d", 2, 3.0, AFFINE.methods, AFFINE.with_threshold)


@dataclass(frozen=True, eq=False)
class Options:
    problem: str
    threshold: float
    """0 for LMEDS, which has none."""
    confidence: float
    samples: int
    is_usac: bool
    is_sorted: bool
    """Whether the likeliest matches come first, as PROSAC assumes."""
    seed: int = 0

    @cached_property
    def estimator(self) -> Estimator:
        return library_estimator(self.problem, "lr-plus", self.confidence, self.samples)

    def hints(self, size: int, is_unjudged: bool) -> Hints:
        if self.is_sorted:
            return Hints(-np.arange(size), "target", is_unjudged=is_unjudged)
        return _UNSORTED[is_unjudged, not self.threshold]


def options(
    function: Function, method: Any, threshold: Any, confidence: Any, limit: Any
) -> Options:
    """Remembered, since checking them takes as long as a small search."""
    try:
        return _options(function, method, threshold, confidence, limit)
    except TypeError:  # an argument that cannot be hashed
        return _options.__wrapped__(function, method, threshold, confidence, limit)


@lru_cache(maxsize=256, typed=True)
def _options(
    function: Function, method: Any, threshold: Any, confidence: Any, limit: Any
) -> Options:
    known = function.methods
    if not isinstance(method, Integral) or (known is not None and method not in known):
        listed = f"the flags {sorted(known)}" if isinstance(known, frozenset) else "OpenCV's flags"
        raise ValueError(f"the method must be one of {listed}, got {method!r}")
    if not isinstance(limit, Integral):
        raise ValueError(f"the iteration limit must be a whole number, got {limit!r}")
    confidence = as_scalar(confidence)
    if not is_number(confidence):
        raise ValueError(f"confidence must be a number between 0 and 1, got {confidence!r}")
    if function is FUNDAMENTAL and not 0 < confidence < 1:
        confidence = 0.99
    elif method in USAC or method == RHO:
        confidence = min(max(confidence, _SURE), 1 - _SURE)
    return Options(
        function.problem,
        _threshold(function, threshold) if method in function.with_threshold else 0.0,
        float(confidence),
        min(max(int(limit), 1), 2**31) * function.samples_an_iteration,
        method in USAC,
        method == USAC_PROSAC,
    )


def _threshold(function: Function, threshold: Any) -> float:
    """OpenCV squares it. For H and F, it reads one that is not positive as its default."""
    if not is_number(threshold := as_scalar(threshold)) or isinstance(threshold, bool):
        return as_threshold(threshold)
    if threshold == 0 or (threshold < 0 and function in (HOMOGRAPHY, FUNDAMENTAL)):
        return function.default_threshold
    return as_threshold(min(abs(float(threshold)), sys.float_info.max))


def usac_options(function: Function, params: Any) -> Options:
    try:
        numbers = params.threshold, params.confidence, params.maxIterations
    except AttributeError:
        raise ValueError(f"params must be a UsacParams, got {params!r:.80}") from None
    return replace(
        options(function, USAC_PROSAC, *numbers),
        is_sorted=getattr(params, "sampler", None) == SAMPLING_PROSAC,
        seed=int(getattr(params, "randomGeneratorState", 0)) % 2**63,
    )


def has_params(args: tuple[Any, ...], kwargs: dict[str, Any], position: int) -> bool:
    return "params" in kwargs or (len(args) > position and hasattr(args[position], "maxIterations"))


def is_number(value: object) -> bool:
    return isinstance(value, (int, float, Real))


def pixel_pairs(
    names: tuple[str, str], first: ArrayLike, second: ArrayLike, least: int = 0
) -> tuple[Points, Points]:
    source, target = points(names[0], first, 2), points(names[1], second, 2)
    if len(source) != len(target) or len(source) < least:
        check_lengths(names, source, target, least)
    return source, target


def points(name: str, values: ArrayLike, dimension: int) -> Points:
    """In any of OpenCV's layouts. Pixels may be homogeneous, and there may be none at all."""
    if type(values) is np.ndarray and values.dtype in _FLOATS and values.size <= MAX_MATCHES:
        if values.shape[1:] == (dimension,):  # the two usual cases, with the fewest calls
            return values.astype(np.float64, "C")
        if values.shape[1:] == (1, dimension):
            return values[:, 0].astype(np.float64, "C")
    array = as_numbers(name, values)
    if array.size == 0:
        return np.empty((0, dimension))
    if array.ndim == 3 and array.shape[1:] in ((dimension, 1), (3, 1)):
        array = array[..., 0]
    if dimension == 3 or array.shape[-1:] != (3,):
        return as_points(name, array, dimension)
    array = as_points(name, array, 3)
    return array[:, :2] / np.where(array[:, 2:] == 0, 1, array[:, 2:])


class Camera(NamedTuple):
    lens: tuple[float, ...]
    signs: tuple[float, float] | None = None
    """Of the focal lengths, if one is negative. The lens is that of pixels with those signs."""

    def upright(self, pixels: Points) -> Points:
        return pixels * self.signs if self.signs else pixels


def camera_of(matrix: Any, distortion: Any = None, suffix: str = "") -> Camera:
    """Without the skew, which OpenCV never reads. A number is the first of the coefficients."""
    if is_number(distortion):
        distortion = float(distortion), 0, 0, 0
    signs = None
    if isinstance(matrix, np.ndarray) and matrix.shape == (3, 3) and matrix.dtype.kind in "fi":
        (fx, _, cx), (_, fy, cy), (left, middle, last) = matrix.tolist()
        if left == middle == 0 and last in (0, 1) and (min(fx, fy) < 0 or last == 0):
            signs = -1.0 if fx < 0 else 1.0, -1.0 if fy < 0 else 1.0
            matrix = (abs(fx), 0, signs[0] * cx), (0, abs(fy), signs[1] * cy), (0, 0, 1)
    numbers = lens_numbers(matrix, distortion, suffix=suffix)
    return Camera((numbers[0], 0.0, *numbers[2:]) if numbers[1] else numbers, signs)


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
