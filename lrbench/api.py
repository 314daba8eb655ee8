"""The public estimators: the engine, with the settings of `configs/`."""

import dataclasses
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from lrbench.config import library_config
from lrbench.estimation.estimator import Estimator
from lrbench.estimation.hints import NO_HINTS, Hints
from lrbench.estimation.inputs import as_numbers, as_points, as_scalar
from lrbench.estimation.lens import lens_numbers, pair_numbers
from lrbench.estimation.result import Result, Stats
from lrbench.estimation.shape import Geometry
from lrbench.estimation.unknown_focal import Array, check_image_size, nominal_camera, with_camera
from lrbench.problems import geometry_of

__all__ = [
    "Result",
    "Stats",
    "estimate_affine",
    "estimate_fundamental",
    "estimate_homography",
    "estimate_pose",
    "estimate_relative_pose",
    "estimate_rigid",
    "estimate_similarity",
]


def estimate_homography(
    src: ArrayLike,
    dst: ArrayLike,
    threshold: float | None = None,
    *,
    error: str = "symmetric",
    scores: ArrayLike | None = None,
    method: str = "lr-plus",
    confidence: float = 0.99,
    max_samples: int = 5_000_000,
    seed: int = 0,
) -> Result:
    """Find the 3x3 homography that takes `src` to `dst`, both (N, 2).

    `threshold` bounds the RMS of a match's two transfer errors, in the points' unit; with
    `error="target"`, its error in `dst` alone. Without one, it is chosen from the noise.
    `scores` has a number a match, higher for one that is likelier right.

    The search ends when it has found the best model with probability `confidence`, or after
    `max_samples`. With `scores`, that holds only against models with twice the inliers of one
    that the scores favour.

    Bad input raises ValueError; input that holds no model gives `success=False`.
    """
    estimator = library_estimator("homography", method, confidence, max_samples)
    is_plain = scores is None and type(error) is str and error == "symmetric"
    hints = NO_HINTS if is_plain else Hints(scores, error)
    return estimator.estimate(src, dst, threshold, seed, None, hints)


def estimate_pose(
    points3d: ArrayLike,
    bearings: ArrayLike,
    threshold: float | None = None,
    *,
    camera: ArrayLike | None = None,
    distortion: ArrayLike | None = None,
    lens: str = "pinhole",
    image_size: ArrayLike | None = None,
    scores: ArrayLike | None = None,
    method: str = "lr-plus",
    confidence: float = 0.99,
    max_samples: int = 5_000_000,
    seed: int = 0,
) -> Result:
    """Find the 4x4 pose, world to camera, under which `points3d` (N, 3) are seen.

    Without `camera`, `bearings` are (N, 3) directions and `threshold` is an angle in radians.
    With a 3x3 `camera` matrix they are (N, 2) pixels and `threshold` is in pixels, and
    `distortion` may give OpenCV's coefficients (k1, k2, p1, p2, ...), or with `lens="fisheye"` the
    four of its fisheye model.

    With `image_size`, (width, height), in place of `camera`, the focal length is estimated too, and
    the result has a `camera`. The other keywords are those of `estimate_homography`.
    """
    hints = NO_HINTS if scores is None else Hints(scores)
    if camera is None and (distortion is not None or lens != "pinhole"):
        raise _needs_camera("distortion" if distortion is not None else "lens")
    if image_size is not None:
        pixels = as_points("pixels", bearings, 2)
        nominal = _nominal_camera(camera, image_size, pixels)
        estimator = library_estimator("pnp-focal", method, confidence, max_samples)
        result = estimator.estimate(points3d, pixels, threshold, seed, lens_numbers(nominal), hints)
        return with_camera(result, nominal)
    numbers = None if camera is None else lens_numbers(camera, distortion, lens)
    estimator = library_estimator("pnp", method, confidence, max_samples)
    return estimator.estimate(points3d, bearings, threshold, seed, numbers, hints)


def estimate_rigid(
    src: ArrayLike,
    dst: ArrayLike,
    threshold: float | None = None,
    *,
    clouds: Sequence[ArrayLike] | None = None,
    viewpoints: Sequence[ArrayLike] | None = None,
    scores: ArrayLike | None = None,
    method: str = "lr-plus",
    confidence: float = 0.99,
    max_samples: int = 5_000_000,
    seed: int = 0,
) -> Result:
    """Find the 4x4 rigid motion that takes `src` to `dst`, both (N, 3).

    `threshold` is a distance in the points' unit. `clouds` are the two whole scans, and
    `viewpoints` where each one's sensor stood; both help to choose between motions. The other
    keywords are those of `estimate_homography`.
    """
    estimator = library_estimator("rigid3d", method, confidence, max_samples)
    is_plain = scores is None and clouds is None and viewpoints is None
    hints = NO_HINTS if is_plain else Hints(scores, clouds=clouds, viewpoints=viewpoints)
    return estimator.estimate(src, dst, threshold, seed, None, hints)


def estimate_similarity(
    src: ArrayLike,
    dst: ArrayLike,
    threshold: float | None = None,
    *,
    scale: bool = True,
    scores: ArrayLike | None = None,
    method: str = "lr-plus",
    confidence: float = 0.99,
    max_samples: int = 5_000_000,
    seed: int = 0,
) -> Result:
    """Find the rotation, scale and translation that take `src` to `dst`; never a reflection.

    Points of the shape (N, 2) give a 3x3 matrix, and (N, 3) a 4x4 one. With `scale=False` it is a
    rigid motion. `threshold` is a distance in `dst`. The other keywords are those of
    `estimate_homography`.
    """
    if not isinstance(scale, (bool, np.bool_)):
        raise ValueError(f"scale must be True or False, got {scale!r}")
    src, geometry = as_numbers("src", src), None
    if src.shape[-1:] not in ((2,), (3,)):
        raise ValueError(f"src must have the shape (N, 2) or (N, 3), got {src.shape}")
    problem = "similarity2d" if src.shape[-1] == 2 else "similarity3d" if scale else "rigid3d"
    if problem == "similarity2d" and not scale:
        from lrbench.problems.similarity2d import WITHOUT_SCALE  # a call loads only its own record

        geometry = WITHOUT_SCALE
    estimator = library_estimator(problem, method, confidence, max_samples, geometry)
    hints = NO_HINTS if scores is None else Hints(scores)
    return estimator.estimate(src, dst, threshold, seed, None, hints)


def estimate_affine(
    src: ArrayLike,
    dst: ArrayLike,
    threshold: float | None = None,
    *,
    scores: ArrayLike | None = None,
    method: str = "lr-plus",
    confidence: float = 0.99,
    max_samples: int = 5_000_000,
    seed: int = 0,
) -> Result:
    """Find the 3x3 affine map that takes `src` to `dst`, both (N, 2). It may be a reflection.

    `threshold` is a distance in `dst`. The other keywords are those of `estimate_homography`.
    """
    estimator = library_estimator("affine2d", method, confidence, max_samples)
    hints = NO_HINTS if scores is None else Hints(scores)
    return estimator.estimate(src, dst, threshold, seed, None, hints)


def estimate_relative_pose(
    src: ArrayLike,
    dst: ArrayLike,
    threshold: float | None = None,
    *,
    camera: ArrayLike | None = None,
    camera2: ArrayLike | None = None,
    distortion: ArrayLike | None = None,
    distortion2: ArrayLike | None = None,
    lens: str = "pinhole",
    lens2: str | None = None,
    image_size: ArrayLike | None = None,
    scores: ArrayLike | None = None,
    method: str = "lr-plus",
    confidence: float = 0.99,
    max_samples: int = 500_000,
    seed: int = 0,
) -> Result:
    """Find the 4x4 pose, first camera to second, from pixels `src` and `dst`, both (N, 2).

    Its translation has length 1. `threshold` is a Sampson distance in pixels. The second camera
    is the first, unless `camera2`, `distortion2` or `lens2` is given; it then has no distortion but
    its own. With `image_size` in place of `camera`, both views share one unknown focal length.

    With neither, `src` and `dst` are (N, 3) bearings in any direction, and `threshold` is in
    radians. The other keywords are those of `estimate_pose`.
    """
    hints = NO_HINTS if scores is None else Hints(scores)
    if camera is None:
        others = {"camera2": camera2, "distortion": distortion, "distortion2": distortion2}
        others |= {"lens": None if lens == "pinhole" else lens, "lens2": lens2}
        if given := [name for name, value in others.items() if value is not None]:
            raise _needs_camera(given[0])
    if image_size is not None:
        src, dst = as_points("src", src, 2), as_points("dst", dst, 2)
        nominal = _nominal_camera(camera, image_size, src)
        estimator = library_estimator("essential-focal", method, confidence, max_samples)
        result = estimator.estimate(src, dst, threshold, seed, 2 * lens_numbers(nominal), hints)
        return with_camera(result, nominal)
    if camera is None:
        if as_numbers("src", src).shape[-1:] == (2,):
            raise ValueError(
                "pixels need camera or image_size; without them src is (N, 3) bearings"
            )
        from lrbench.problems.essential import ON_SPHERE  # a call loads only its own record

        estimator = library_estimator("essential", method, confidence, max_samples, ON_SPHERE)
        return estimator.estimate(src, dst, threshold, seed, None, hints)
    first = second = lens_numbers(camera, distortion, lens)
    if camera2 is not None or distortion2 is not None or lens2 is not None:
        matrix, kind = camera if camera2 is None else camera2, lens if lens2 is None else lens2
        second = lens_numbers(matrix, distortion2, kind, "2")
    estimator = library_estimator("essential", method, confidence, max_samples)
    return estimator.estimate(src, dst, threshold, seed, pair_numbers(first, second), hints)


def estimate_fundamental(
    src: ArrayLike,
    dst: ArrayLike,
    threshold: float | None = None,
    *,
    scores: ArrayLike | None = None,
    method: str = "lr-plus",
    confidence: float = 0.99,
    max_samples: int = 2_000_000,
    seed: int = 0,
) -> Result:
    """Find the 3x3 matrix F of rank 2 and norm 1 with dst' F src = 0, from pixels, both (N, 2).

    `threshold` is a Sampson distance in pixels. The other keywords are those of
    `estimate_homography`.
    """
    estimator = library_estimator("fundamental", method, confidence, max_samples)
    hints = NO_HINTS if scores is None else Hints(scores)
    return estimator.estimate(src, dst, threshold, seed, None, hints)


def _needs_camera(name: str) -> ValueError:
    return ValueError(f"{name} needs camera, the 3x3 matrix, and matches in pixels")


def _nominal_camera(camera: ArrayLike | None, image_size: ArrayLike, pixels: Array) -> Array:
    if camera is not None:
        raise ValueError("image_size is for an unknown camera; give it or camera, not both")
    nominal = nominal_camera(image_size)
    check_image_size(nominal, pixels)
    return nominal


def library_estimator(
    problem: str, method: str, confidence: float, max_samples: int, geometry: Geometry | None = None
) -> Estimator:
    """Remembered, since a whole search can take 10 us. `geometry` replaces the problem's own."""
    try:
        return _estimator(problem, method, confidence, max_samples, geometry)
    except TypeError:  # an argument that cannot be hashed: let the checks name it
        return _estimator.__wrapped__(problem, method, confidence, max_samples, geometry)


@lru_cache(maxsize=256, typed=True)
def _estimator(
    problem: str, method: str, confidence: float, max_samples: int, geometry: Geometry | None
) -> Estimator:
    config = library_config()
    if not isinstance(method, str) or method not in config.methods:
        raise ValueError(f"method must be one of {', '.join(config.methods)}, got {method!r}")
    confidence, max_samples = as_scalar(confidence), as_scalar(max_samples)
    if isinstance(max_samples, float) and max_samples % 1 == 0:  # such as 1e7
        max_samples = int(max_samples)
    settings = config.settings(problem, method)
    settings = dataclasses.replace(settings, confidence=confidence, max_samples=max_samples)
    return Estimator(geometry or geometry_of(problem), config.base(method), settings)
