"""The public estimators: the engine, with the settings of `configs/`."""

import dataclasses
from collections.abc import Sequence
from functools import lru_cache

from numpy.typing import ArrayLike

from lrbench.config import library_config
from lrbench.estimation.estimator import Estimator
from lrbench.estimation.hints import NO_HINTS, Hints
from lrbench.estimation.inputs import as_scalar
from lrbench.estimation.lens import lens_numbers, pair_numbers
from lrbench.estimation.result import Result, Stats
from lrbench.problems import geometry_of

__all__ = [
    "Result",
    "Stats",
    "estimate_fundamental",
    "estimate_homography",
    "estimate_pose",
    "estimate_relative_pose",
    "estimate_rigid",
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
    four of its fisheye model. The other keywords are those of `estimate_homography`.
    """
    if camera is None and (distortion is not None or lens != "pinhole"):
        name = "distortion" if distortion is not None else "lens"
        raise ValueError(f"{name} needs camera, the 3x3 matrix, and matches in pixels")
    numbers = None if camera is None else lens_numbers(camera, distortion, lens)
    estimator = library_estimator("pnp", method, confidence, max_samples)
    hints = NO_HINTS if scores is None else Hints(scores)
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


def estimate_relative_pose(
    src: ArrayLike,
    dst: ArrayLike,
    threshold: float | None = None,
    *,
    camera: ArrayLike,
    camera2: ArrayLike | None = None,
    distortion: ArrayLike | None = None,
    distortion2: ArrayLike | None = None,
    lens: str = "pinhole",
    lens2: str | None = None,
    scores: ArrayLike | None = None,
    method: str = "lr-plus",
    confidence: float = 0.99,
    max_samples: int = 500_000,
    seed: int = 0,
) -> Result:
    """Find the 4x4 pose, first camera to second, from pixels `src` and `dst`, both (N, 2).

    Its translation has length 1. `threshold` is a Sampson distance in pixels. The second camera
    is the first, unless `camera2`, `distortion2` or `lens2` is given; it then has no distortion but
    its own. The other keywords are those of `estimate_pose`.
    """
    first = second = lens_numbers(camera, distortion, lens)
    if camera2 is not None or distortion2 is not None or lens2 is not None:
        matrix, kind = camera if camera2 is None else camera2, lens if lens2 is None else lens2
        second = lens_numbers(matrix, distortion2, kind, "2")
    estimator = library_estimator("essential", method, confidence, max_samples)
    hints = NO_HINTS if scores is None else Hints(scores)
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


def library_estimator(problem: str, method: str, confidence: float, max_samples: int) -> Estimator:
    """Remembered, since a whole search can take 10 us."""
    try:
        return _estimator(problem, method, confidence, max_samples)
    except TypeError:  # an argument that cannot be hashed: let the checks name it
        return _estimator.__wrapped__(problem, method, confidence, max_samples)


@lru_cache(maxsize=256, typed=True)
def _estimator(problem: str, method: str, confidence: float, max_samples: int) -> Estimator:
    config = library_config()
    if not isinstance(method, str) or method not in config.methods:
        raise ValueError(f"method must be one of {', '.join(config.methods)}, got {method!r}")
    confidence, max_samples = as_scalar(confidence), as_scalar(max_samples)
    if isinstance(max_samples, float) and max_samples % 1 == 0:  # such as 1e7
        max_samples = int(max_samples)
    settings = config.settings(problem, method)
    settings = dataclasses.replace(settings, confidence=confidence, max_samples=max_samples)
    return Estimator(geometry_of(problem), config.base(method), settings)
