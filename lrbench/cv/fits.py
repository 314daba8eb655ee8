"""The estimator, with OpenCV's meaning of each threshold and its forms of each model."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrbench.cv import minimal
from lrbench.cv.arguments import Camera, Options, filled, pixel_pairs, points
from lrbench.estimation.direct import calls as direct
from lrbench.estimation.inputs import check_lengths
from lrbench.estimation.lens import Array, cameras_of, pair_numbers
from lrbench.estimation.result import Result
from lrbench.estimation.search.call import DEGENERATE, FOUND

Mask = NDArray[np.bool_]
Found = tuple[Array | None, NDArray[np.uint8] | None]
Pose = tuple[Array, Array, NDArray[np.int32]]

_PAIR = ("points1", "points2")
_DEPTH = 4.0  # in baselines: well within the 50 beyond which `recoverPose` ignores a point


def _best(
    source: Array, target: Array, options: Options, threshold: float
) -> tuple[Array | None, Mask]:
    """OpenCV tests neither for chance nor for parallax, but it does refuse points on a line."""
    matrix, inliers, returned, _ = options.estimator.search(
        source, target, threshold, options.seed, None, options.hints(len(source), True)
    )
    outcome, _, models = returned[:3]
    exists = outcome == FOUND or (models and outcome != DEGENERATE and np.isfinite(matrix).all())
    return matrix if exists else None, inliers


def _judged(source: Array, target: Array, options: Options, lens: tuple[float, ...]) -> Result:
    threshold, hints = options.threshold or None, options.hints(len(source), False)
    return options.estimator.estimate(source, target, threshold, options.seed, lens, hints)


def _candidate(result: Result) -> Array | None:
    return None if result.reason == "degenerate matches" else result.candidate


def _found(matrix: Array | None, inliers: Mask, output: object) -> Found:
    mask = inliers.view(np.uint8)[:, None]
    return matrix, mask if output is None else filled(output, mask)


def _of_all(matrix: Array | None, size: int, output: object) -> Found:
    return _found(matrix, np.full(size, matrix is not None), output)


def affine(
    names: tuple[str, str], first: ArrayLike, second: ArrayLike, options: Options, mask: object
) -> Found:
    """Or a similarity, as the options say."""
    source, target = pixel_pairs(names, first, second, 1)
    matrix, inliers = _best(source, target, options, options.threshold)
    return _found(None if matrix is None else matrix[:2], inliers, mask)


def homography(
    first: ArrayLike, second: ArrayLike, options: Options, mask: object, is_robust: bool = True
) -> Found:
    source, target = pixel_pairs(("srcPoints", "dstPoints"), first, second, 4)
    if len(source) == 4:
        return _found(*direct.homography(source, target, math.inf), mask)
    if is_robust:
        return _found(*_best(source, target, options, options.threshold), mask)
    return _found(*direct.homography(source, target, options.threshold), mask)


def fundamental(
    first: ArrayLike, second: ArrayLike, options: Options, mask: object, is_robust: bool = True
) -> Found:
    source, target = pixel_pairs(_PAIR, first, second)
    if len(source) < 7:
        return None, None
    if len(source) == 7:
        stack = minimal.seven_point(source, target)
        return _of_all(stack[:3] if options.is_usac and stack is not None else stack, 7, mask)
    if not is_robust:
        return _found(*direct.eight_point(source, target), mask)
    threshold = options.threshold
    if options.is_usac or not threshold:
        matrix, inliers = _best(source, target, options, threshold)
    else:  # the larger distance from a line is at least root 2 times Sampson's
        matrix, inliers = _best(source, target, options, threshold / math.sqrt(2))
        if matrix is not None:
            inliers = direct.near_lines(matrix, source, target, threshold)
    return _found(None if matrix is None else minimal.last_entry_one(matrix), inliers, mask)


def essential(
    first: ArrayLike,
    second: ArrayLike,
    cameras: tuple[Camera, Camera],
    options: Options,
    mask: object,
) -> Found:
    """OpenCV's threshold is in the pixels of an ideal camera with the mean focal length."""
    source, target = pixel_pairs(_PAIR, first, second)
    if len(source) < 5:
        return None, None
    source, target = cameras[0].upright(source), cameras[1].upright(target)
    one, other = cameras[0].lens, cameras[1].lens
    if not (len(one) == 5 and one[0] == one[3] and one == other):
        focal = (one[0] + one[3] + other[0] + other[3]) / 4
        lenses = cameras_of(pair_numbers(one, other))
        source = focal * lenses[0].bearings(source)[:, :2]
        target = focal * lenses[1].bearings(target)[:, :2]
        one = focal, 0.0, 0.0, focal, 0.0
    focal, centre = one[0], (one[2], one[4])
    if len(source) == 5:
        stack = minimal.five_point((source - centre) / focal, (target - centre) / focal)
        return _of_all(stack[:3] if options.is_usac and stack is not None else stack, 5, mask)
    result = _judged(source, target, options, one + one)
    if (pose := _candidate(result)) is None:
        return _of_all(None, len(source), mask)
    if result.success:
        return _found(_essential_of(pose[:3, :3], pose[:3, 3]), result.inliers, mask)
    a, b = (minimal.homogeneous((each - centre) / focal) for each in (source, target))
    rotation, shift, limit = pose[:3, :3], pose[:3, 3], result.threshold / focal
    if not shift.any():
        shift = _shift_of_pan(rotation @ a, b, limit)
    matrix = _essential_of(rotation, shift)
    return _found(matrix, _within_sampson(matrix, a, b, limit), mask)


def _essential_of(rotation: Array, shift: Array) -> Array:
    x, y, z = shift.tolist()
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) @ rotation * math.sqrt(0.5)


def _shift_of_pan(turned: Array, seen: Array, threshold: float) -> Array:
    """Every translation fits a pure rotation, but under most no point is near enough to vote.

    `recoverPose` then takes either of E's rotations. This one puts an inlier _DEPTH away.
    """
    with np.errstate(all="ignore"):
        turned = turned / turned[2]
        misses = np.hypot(*(seen - turned)[:2])
    row = np.argmax(np.where(misses < threshold, misses, -1))
    shift = seen[:, row] + _DEPTH * (seen[:, row] - turned[:, row])
    return shift / math.hypot(*shift) if np.isfinite(shift).all() else np.array([0, 0, 1.0])


def _within_sampson(matrix: Array, a: Array, b: Array, threshold: float) -> Mask:
    with np.errstate(all="ignore"):
        in_second, in_first = matrix @ a, matrix.T[:2] @ b
        products = np.einsum("ij,ij->j", in_second, b)
        slopes = [np.einsum("ij,ij->j", each, each) for each in (in_first, in_second[:2])]
        return products * products / np.add(*slopes) <= threshold * threshold


def pose(points3d: ArrayLike, pixels: ArrayLike, camera: Camera, options: Options) -> Pose | None:
    source, target = points("objectPoints", points3d, 3), points("imagePoints", pixels, 2)
    check_lengths(("objectPoints", "imagePoints"), source, target, 4)
    target, lens = camera.upright(target), camera.lens
    is_minimal = len(source) <= 5  # OpenCV solves so few with no test, and reads no confidence
    if is_minimal and not 0 < options.confidence < 1:
        options = replace(options, confidence=0.99)
    result = _judged(source, target, options, lens)
    matrix, inliers = result.model, result.inliers
    if matrix is None and is_minimal:
        if (matrix := _candidate(result)) is None:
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
