"""The estimator, with OpenCV's meaning of each threshold and its forms of each model."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrbench.api import Result, library_estimator
from lrbench.cv import direct
from lrbench.cv.arguments import Options, filled, pixel_pairs
from lrbench.estimation.estimator import Lens
from lrbench.estimation.hints import NO_HINTS, Hints
from lrbench.estimation.inputs import as_points, check_lengths
from lrbench.estimation.lens import Array, cameras_of, pair_numbers

Found = tuple[Array | None, NDArray[np.uint8] | None]
Pose = tuple[Array, Array, NDArray[np.int32]]

# What one of OpenCV's iterations buys. On 500 unrelated points, where both run to their limits,
# this is the largest of 1, 2, 5, 10, 20... with which the search takes under a fifth of the time.
SAMPLES_AN_ITERATION = {"homography": 100, "fundamental": 10, "essential": 50, "pnp": 50}

_FORWARD = Hints(error="target")
_PAIR = ("points1", "points2")


def _search(
    problem: str, source: Array, target: Array, options: Options, lens: Lens | None = None
) -> Result:
    threshold, confidence, iterations, _, is_sorted, seed = options
    hints = _FORWARD if problem == "homography" else NO_HINTS
    if is_sorted:
        hints = Hints(-np.arange(len(source)), "target" if hints is _FORWARD else "symmetric")
    samples = iterations * SAMPLES_AN_ITERATION[problem]
    estimator = library_estimator(problem, "lr-plus", confidence, samples)
    return estimator.estimate(source, target, threshold, seed, lens, hints)


def _best(result: Result) -> Array | None:
    """OpenCV tests neither for chance nor for parallax, but it does refuse points on a line."""
    return None if result.reason == "degenerate matches" else result.candidate


def _found(matrix: Array | None, inliers: NDArray[np.bool_], output: object) -> Found:
    return matrix, filled(output, inliers.view(np.uint8)[:, None])


def _of_all(matrix: Array | None, size: int, output: object) -> Found:
    return _found(matrix, np.full(size, matrix is not None), output)


def homography(
    first: ArrayLike, second: ArrayLike, options: Options, mask: object, is_robust: bool = True
) -> Found:
    source, target = pixel_pairs(("srcPoints", "dstPoints"), first, second, 4)
    if is_robust and len(source) > 4:
        result = _search("homography", source, target, options)
        if result.success:
            return _found(result.model, result.inliers, mask)
        matrix = _best(result)
    else:
        matrix = direct.homography(source, target)
    if matrix is None or len(source) == 4:
        return _of_all(matrix, len(source), mask)
    with np.errstate(all="ignore"):
        mapped = matrix @ direct.homogeneous(source)
        errors = np.hypot(*(mapped[:2] / mapped[2] - target.T))
    return _found(matrix, errors <= options.threshold, mask)


def fundamental(
    first: ArrayLike, second: ArrayLike, options: Options, mask: object, is_robust: bool = True
) -> Found:
    source, target = pixel_pairs(_PAIR, first, second)
    if len(source) < 7:
        return None, None
    if len(source) == 7:
        stack = direct.seven_point(source, target)
        return _of_all(stack[:3] if options.is_usac and stack is not None else stack, 7, mask)
    if not is_robust:
        return _of_all(direct.eight_point(source, target), len(source), mask)
    threshold, is_sampson = options.threshold, options.is_usac
    if not is_sampson:  # the larger distance from a line is at least root 2 times Sampson's
        options = Options(threshold / math.sqrt(2), *options[1:])
    matrix = _best(_search("fundamental", source, target, options))
    if matrix is None:
        return _of_all(None, len(source), mask)
    inliers = _near_lines(matrix, source, target, threshold, is_sampson)
    return _found(direct.last_entry_one(matrix), inliers, mask)


def _near_lines(
    matrix: Array, source: Array, target: Array, threshold: float, is_sampson: bool
) -> NDArray[np.bool_]:
    """By Sampson's distance, or by the larger of the two points' from their epipolar lines."""
    a, b = direct.homogeneous(source), direct.homogeneous(target)
    with np.errstate(all="ignore"):
        in_second, in_first = matrix @ a, matrix.T[:2] @ b
        products = np.einsum("ij,ij->j", in_second, b)
        slopes = [np.einsum("ij,ij->j", each, each) for each in (in_first, in_second[:2])]
        slope = np.add(*slopes) if is_sampson else np.minimum(*slopes)
        return products * products / slope <= threshold * threshold


def essential(
    first: ArrayLike, second: ArrayLike, lenses: tuple[Lens, Lens], options: Options, mask: object
) -> Found:
    """OpenCV's threshold is in the pixels of an ideal camera with the mean focal length."""
    source, target = pixel_pairs(_PAIR, first, second)
    if len(source) < 5:
        return None, None
    one, other = lenses
    if not (len(one) == 5 and one[0] == one[3] and one == other):
        focal = (one[0] + one[3] + other[0] + other[3]) / 4
        cameras = cameras_of(pair_numbers(one, other))
        source = focal * cameras[0].bearings(source)[:, :2]
        target = focal * cameras[1].bearings(target)[:, :2]
        one = focal, 0.0, 0.0, focal, 0.0
    focal, centre = one[0], (one[2], one[4])
    if len(source) == 5:
        stack = direct.five_point((source - centre) / focal, (target - centre) / focal)
        return _of_all(stack[:3] if options.is_usac and stack is not None else stack, 5, mask)
    result = _search("essential", source, target, options, one + one)
    if (pose := _best(result)) is None:
        return _of_all(None, len(source), mask)
    x, y, z = pose[:3, 3].tolist()
    if not (x or y or z):  # every translation fits a pure rotation
        x = 1.0
    matrix = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) @ pose[:3, :3] * math.sqrt(0.5)
    if result.success:
        return _found(matrix, result.inliers, mask)
    rays = (source - centre) / focal, (target - centre) / focal
    return _found(matrix, _near_lines(matrix, *rays, options.threshold / focal, True), mask)


def pose(points3d: ArrayLike, pixels: ArrayLike, lens: Lens, options: Options) -> Pose | None:
    source, target = as_points("objectPoints", points3d, 3), as_points("imagePoints", pixels, 2)
    check_lengths(("objectPoints", "imagePoints"), source, target, 4)
    result = _search("pnp", source, target, options, lens)
    matrix, inliers = result.model, result.inliers
    if matrix is None and len(source) <= 5:  # OpenCV solves so few with no test
        if (matrix := _best(result)) is None:
            return None
        errors = cameras_of(lens + lens)[0].reprojection_errors_px(matrix, source, target)
        inliers = errors <= options.threshold
    if matrix is None:
        return None
    rows = inliers.nonzero()[0].astype(np.int32)[:, None]
    return _rotation_vector(matrix.tolist()), matrix[:3, 3:].copy(), rows


def _rotation_vector(rows: Any) -> Array:
    """By the best-conditioned row of the quaternion's outer product, which holds at any angle."""
    (a, b, c, _), (d, e, f, _), (g, h, i, _), _ = rows
    outer = (
        (1 + a + e + i, h - f, c - g, d - b),
        (h - f, 1 + a - e - i, b + d, c + g),
        (c - g, b + d, 1 - a + e - i, f + h),
        (d - b, c + g, f + h, 1 - a - e + i),
    )
    w, x, y, z = outer[max(range(4), key=lambda k: outer[k][k])]
    sine = math.hypot(x, y, z)
    scale = math.copysign(2 * math.atan2(sine, abs(w)) / sine, w) if sine else 0.0
    return np.array([[scale * x], [scale * y], [scale * z]])
