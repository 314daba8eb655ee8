"""The drop-in beside the real functions."""

import inspect
import re
from typing import get_overloads

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lrbench import cv, estimate_fundamental, estimate_relative_pose
from lrbench.estimation.estimator import Estimator

K = np.array([[800.0, 0, 320], [0, 800, 240], [0, 0, 1]])
K2 = np.array([[1300.0, 0, 600], [0, 1200, 400], [0, 0, 1]])
D = np.array([-0.2, 0.05, 0.001, -0.002, 0])
TURN, SHIFT, ZERO = np.array([0.05, -0.2, 0.1]), np.array([0.96, 0, 0.28]), np.zeros(3)
RNG = np.random.default_rng(0)
X = RNG.uniform((-2, -2, 4), (2, 2, 9), (400, 3))
PLANE = np.column_stack([X[:, :2], 6 + 0.3 * X[:, 0]])
NOISE = np.vstack([RNG.normal(0, 0.5, (300, 2)), RNG.uniform(-200, 200, (100, 2))])
SAME = np.ones((20, 2))


def seen(points, turn=ZERO, shift=ZERO, camera=K, distortion=None):
    return cv2.projectPoints(points, turn, shift, camera, distortion)[0][:, 0]


A, EXACT = seen(X), seen(X, TURN, SHIFT)
B, B2 = EXACT + NOISE, seen(X, TURN, SHIFT, K2, D) + NOISE
FLAT_A, FLAT_EXACT = seen(PLANE), seen(PLANE, TURN, SHIFT, K2)
FLAT_B = FLAT_EXACT + NOISE
USAC = cv2.UsacParams()
H, F, E, P = NAMES = "findHomography", "findFundamentalMat", "findEssentialMat", "solvePnPRansac"


def form(outputs):
    return [(x.shape, x.dtype) if isinstance(x, np.ndarray) else x for x in outputs]


def both(name, *args, **kwargs):
    return getattr(cv, name)(*args, **kwargs), getattr(cv2, name)(*args, **kwargs)


def assert_mask(mask, errors, threshold):
    clear = np.abs(errors / threshold - 1) > 1e-3
    assert 0 < mask.sum() < len(mask)
    assert_array_equal(mask[clear, 0], errors[clear] < threshold)


def line_distances(matrix, a, b):
    """The larger of the two, and Sampson's."""
    lines = (cv2.computeCorrespondEpilines(x, n, matrix)[:, 0] for x, n in ((a, 1), (b, 2)))
    one, other = (abs((v[:, :2] * x).sum(1) + v[:, 2]) for v, x in zip(lines, (b, a), strict=True))
    return np.maximum(one, other), one * other / np.maximum(np.hypot(one, other), 1e-300)


def rays(pixels, camera=K, distortion=None):
    return cv2.undistortPoints(pixels[:, None], camera, distortion).reshape(-1, 2)


@pytest.mark.parametrize("name", [*NAMES, "estimateAffinePartial2D", "estimateAffine2D"])
def test_every_overload_has_opencvs_names_in_its_order(name):
    manual = getattr(cv2, name).__doc__.replace("(from,", "(from_,")
    listed = re.findall(rf"^{name}\((.*)\) ->", manual, re.MULTILINE)
    ours = [inspect.signature(each).parameters for each in get_overloads(getattr(cv, name))]
    assert [list(each) for each in ours] == [re.findall(r"\w+", each) for each in listed]
    required = [[n for n, p in each.items() if p.default is p.empty] for each in ours]
    assert required == [re.findall(r"\w+", each.split("[")[0]) for each in listed]


@pytest.mark.parametrize(
    ("args", "kwargs", "threshold"),
    [
        ((cv.RANSAC,), {}, 3),
        ((cv.RANSAC, 0), {}, 3),
        ((cv.RANSAC, 1.0, None, 500, 0.99), {}, 1),
        ((), {"method": cv.USAC_MAGSAC, "ransacReprojThreshold": 1}, 1),
        ((cv.USAC_PROSAC, 1), {}, 1),
        ((USAC,), {}, 1.5),
        ((), {"params": USAC}, 1.5),
    ],
)
def test_homography(args, kwargs, threshold):
    ours, theirs = both(
        H, np.float32(FLAT_A[:, None]), np.float32(FLAT_B[:, None]), *args, **kwargs
    )
    assert form(ours) == form(theirs) and ours[0][2, 2] == 1
    mapped = cv2.perspectiveTransform(FLAT_A[None], ours[0])[0]
    assert_allclose(mapped, FLAT_EXACT, atol=0.6)
    assert_mask(ours[1], np.linalg.norm(mapped - FLAT_B, axis=1), threshold)


@pytest.mark.parametrize("size", [4, 5, 300, 304])
def test_a_homography_without_a_method_is_least_squares(size):
    ours, theirs = both(H, FLAT_A[:size], FLAT_B[:size])
    assert form(ours) == form(theirs)
    mapped = (cv2.perspectiveTransform(FLAT_A[None, :size], each[0]) for each in (ours, theirs))
    assert_allclose(*mapped, atol=0.01)


@pytest.mark.parametrize(
    ("args", "kwargs", "is_sampson", "threshold"),
    [
        ((), {}, False, 3),
        ((cv.FM_RANSAC, 1.0, 0.99, None), {}, False, 1),
        ((cv.FM_RANSAC, 1.0, 0, 500), {}, False, 1),
        ((cv.FM_RANSAC, 1.0), {"confidence": 0.9, "maxIters": 500}, False, 1),
        ((cv.USAC_DEFAULT, 1.0), {}, True, 1),
        ((USAC,), {}, True, 1.5),
    ],
)
def test_fundamental(args, kwargs, is_sampson, threshold):
    ours, theirs = both(F, A, B, *args, **kwargs)
    assert form(ours) == form(theirs) and ours[0][2, 2] == 1
    assert line_distances(ours[0], A, EXACT)[0].mean() < 0.2
    for matrix, mask in (ours, theirs):
        assert_mask(mask, line_distances(matrix, A, B)[is_sampson], threshold)


@pytest.mark.parametrize("method", [cv.LMEDS, cv.RHO, cv.FM_7POINT, cv.USAC_ACCURATE])
def test_other_flags_are_robust_too(method):
    assert line_distances(cv.findFundamentalMat(A, B, method)[0], A, EXACT)[0].mean() < 0.2


@pytest.mark.parametrize("size", [8, 400])
def test_eight_point_uses_every_point(size):
    ours, theirs = both(F, np.float32(A[:size]), np.float32(B[:size]), cv.FM_8POINT)
    assert form(ours) == form(theirs) and ours[1].all()
    assert_allclose(ours[0], theirs[0], rtol=1e-3)


@pytest.mark.parametrize("start", range(0, 70, 7))
@pytest.mark.parametrize(("name", "size", "args"), [(F, 7, ()), (E, 5, (K,))])
def test_minimal_input_gives_every_solution(name, size, args, start):
    ours, theirs = both(name, A[start : start + size], B[start : start + size], *args)
    assert form(ours) == form(theirs) and ours[1].all()
    stacks = [each[0].reshape(-1, 9) for each in (ours, theirs)]
    one, other = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in stacks)
    assert_allclose(np.abs(one @ other.T).max(axis=0), 1, atol=1e-6)


@pytest.mark.parametrize(
    ("args", "kwargs", "threshold"),
    [
        ((B, K), {}, 1),
        ((B, K, cv.RANSAC, 0.99, 0.7, 500), {}, 0.7),
        ((B,), {"cameraMatrix": K, "method": cv.USAC_DEFAULT}, 1),
        ((B, 800, (320, 240), cv.RANSAC, 0.99, 0.7), {}, 0.7),
        ((B,), {"focal": 800.0, "pp": (320, 240)}, 1),
        ((B2, K, None, K2, D), {}, 1),
        ((B2, K, np.zeros(5)), {"cameraMatrix2": K2, "distCoeffs2": D, "threshold": 0.7}, 0.7),
        ((B2, K, K2, np.zeros(5), D, USAC), {}, 1.5),
    ],
)
def test_essential(args, kwargs, threshold):
    ours, theirs = both(E, A, *args, **kwargs)
    assert form(ours) == form(theirs)
    assert_allclose(np.linalg.svd(ours[0])[1], [0.5**0.5, 0.5**0.5, 0], atol=1e-6)
    second, focal = (rays(B), 800) if args[0] is B else (rays(B2, K2, D), 1025)
    assert_mask(ours[1], focal * line_distances(ours[0], rays(A), second)[1], threshold)
    _, rotation, shift, _ = cv2.recoverPose(ours[0], rays(A), second, np.eye(3), mask=ours[1])
    assert_allclose(cv2.Rodrigues(rotation)[0][:, 0], TURN, atol=0.005)
    assert_allclose(shift[:, 0], SHIFT, atol=0.02)


def test_opencvs_essential_threshold_is_at_the_mean_focal_length():
    target = seen(X, TURN, SHIFT, K2) + NOISE
    for matrix, mask in both(E, A, target, K, None, K2, None):
        assert_mask(mask, 1025 * line_distances(matrix, rays(A), rays(target, K2))[1], 1)


@pytest.mark.parametrize("points", [(FLAT_A, seen(PLANE, TURN, SHIFT)), (A, seen(X, TURN))])
def test_a_plane_or_a_rotation_still_gives_a_matrix(points):
    a, b = points[0][:300], (points[1] + NOISE / 2)[:300]
    assert not estimate_fundamental(a, b, 1).success
    assert not estimate_relative_pose(a, b, 1, camera=K).success
    for ours, theirs in (both(F, a, b), both(E, a, b, K)):
        assert form(ours) == form(theirs) and ours[1].mean() > 0.95
    rotations = cv2.decomposeEssentialMat(ours[0])[:2]
    assert min(abs(cv2.Rodrigues(each)[0][:, 0] - TURN).max() for each in rotations) < 0.01


def test_unrelated_points_give_a_matrix_with_few_inliers_but_no_pose():
    for name, args in ((H, (cv.RANSAC,)), (F, ()), (E, (K,))):
        ours, theirs = both(name, A[:60], B[60:120], *args)
        assert form(ours) == form(theirs) and 0 < ours[1].sum() < 20
    ours, theirs = both(P, X[:60], B[60:120], K, None)
    assert form(ours) == form(theirs) and ours[0] is False


@pytest.mark.parametrize(
    ("args", "kwargs", "threshold"),
    [
        ((), {}, 8),
        ((None, None, False, 200, 1.0, 0.99, None, cv.SOLVEPNP_AP3P), {}, 1),
        ((), {"reprojectionError": 1, "flags": cv.SOLVEPNP_EPNP}, 1),
        ((None, None, None, USAC), {}, 1.5),
        ((), {"params": USAC}, 1.5),
    ],
)
def test_pose(args, kwargs, threshold):
    skewed = K2 + np.array([[0, 9, 0], [0, 0, 0], [0, 0, 0]])  # which OpenCV ignores
    ours, theirs = both(P, X, B2, skewed, D, *args, **kwargs)
    assert form(ours[:-1]) == form(theirs[:-1])
    *_, rvec, tvec, rows = ours
    assert (rows.dtype, rows.shape[1:]) == (theirs[-1].dtype, theirs[-1].shape[1:])
    assert_allclose(np.hstack([rvec, tvec]).T, [TURN, SHIFT], atol=0.005)
    errors = np.linalg.norm(seen(X, rvec, tvec, skewed, D) - B2, axis=1)
    assert_mask(np.isin(np.arange(400), rows)[:, None], errors, threshold)


@pytest.mark.parametrize("size", [4, 5, 6])
@pytest.mark.parametrize("turn", [ZERO, TURN, *np.pi * np.eye(3), np.array([-2.0, 1, -2])])
def test_few_points_give_a_pose_at_any_angle(size, turn):
    rotation = cv2.Rodrigues(turn)[0]
    ours, theirs = both(P, X[:size] @ rotation, A[:size], K, None)
    assert form(ours) == form(theirs)
    assert_allclose(cv2.Rodrigues(ours[1])[0], rotation, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "args"),
    [
        (H, (SAME, SAME)),
        (H, (SAME, SAME, cv.RANSAC)),
        (H, (A[:20] * (1, 0), B[:20] * (1, 0), cv.RANSAC)),
        (H, (A[:4], A[:4] * (1, 0))),
        (F, (SAME, SAME)),
        (F, (SAME, SAME, cv.FM_8POINT)),
        (F, (A[:6], B[:6])),
        (F, (A[:0], B[:0])),
        (E, (A[:4], B[:4], K)),
        (P, (np.ones((20, 3)), SAME, K, None)),
        (P, (np.ones((20, 3)), SAME, K, None, None, None, None, USAC)),
    ],
)
def test_failures(name, args):
    ours, theirs = both(name, *args)
    assert form(ours) == form(theirs) and not ours[0]
    assert ours[-1] is None or not ours[-1].any()


def test_output_arguments():
    mask = np.full((400, 1), 7, np.uint8)
    assert cv.findHomography(FLAT_A, FLAT_B, cv.RANSAC, 3, mask)[1] is mask and mask.max() == 1
    assert cv.findFundamentalMat(A, B, mask=mask[:5])[1].shape == (400, 1)
    rvec, tvec = np.zeros((3, 1)), np.ones((3, 1))
    cv.solvePnPRansac(X, B, K, None, rvec, tvec)
    assert_array_equal(tvec, 1)
    assert_array_equal(cv.solvePnPRansac(X[:20], SAME, K, None, rvec, tvec, True)[2], 1)
    assert cv.solvePnPRansac(X, B, K, None, rvec, tvec, True)[2] is tvec
    assert_allclose(tvec[:, 0], SHIFT, atol=0.01)


def test_homogeneous_points_and_rows_that_are_not_finite():
    source = np.column_stack([2 * A, np.full(400, 2)])
    source[0, 0], source[1, 0] = np.nan, np.inf
    matrix, mask = cv.findFundamentalMat(source, B.tolist())
    assert not mask[:2].any() and mask[2:300].all()
    assert line_distances(matrix, A, EXACT)[0].mean() < 0.2
    assert cv.findHomography(source, B)[0] is None


def test_the_iteration_limit_bounds_the_search(monkeypatch):
    results, search = [], Estimator.search
    monkeypatch.setattr(Estimator, "search", lambda *a: results.append(search(*a)) or results[-1])
    for limit in (0, 30):
        cv.findHomography(A, B[::-1], cv.RANSAC, maxIters=limit)
    assert [returned[3] for _, _, returned, _ in results] == [100, 3000]


@pytest.mark.parametrize(
    ("name", "args", "message"),
    [
        (H, (A[:3], B[:3]), "srcPoints and dstPoints must hold at least 4"),
        (H, (A, B, 5), "one of the flags"),
        (H, (A, B, 8, 3, None, 2.5), "iteration limit"),
        (H, (A, B, 8, 3, None, 100, 2), "confidence"),
        (F, (A, B[:9]), "points1 and points2 must have the same length"),
        (F, (A.T, B.T), "points1 must have the shape"),
        (F, (A, B, 8, "3"), "threshold"),
        (E, (A, B, K[:2]), "camera must be"),
        (E, (A, B, 800, (1, 2, 3)), "pp two"),
        (E, (A, B, K, None, K, [1, 2]), "distortion2"),
        (P, (X[:3], B[:3], K, None), "at least 4"),
        (P, (X, B, None, None, None, None, None, USAC), "camera must be"),
    ],
)
def test_bad_input(name, args, message):
    with pytest.raises(cv.error, match=message):
        getattr(cv, name)(*args)
