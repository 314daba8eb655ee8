"""Seeded calls in many forms: wherever the installed OpenCV returns a model, so does the drop-in.

`make test-opencv4` runs this folder against version 4 too. The exceptions are those of docs/cv.md.
"""

import cv2
import numpy as np
import pytest

from lrbench import cv

K = np.array([[800.0, 0, 320], [0, 800, 240], [0, 0, 1]])
TURN, SHIFT = np.array([0.05, -0.2, 0.1]), np.array([0.96, 0, 0.28])
USAC = [getattr(cv2, name) for name in sorted(dir(cv2)) if name.startswith("USAC_")]
SOLVERS = [getattr(cv2, f"SOLVEPNP_{n}") for n in ("ITERATIVE", "EPNP", "P3P", "AP3P", "SQPNP")]
CALLS = 300

FORMS = [
    np.float64,
    np.float32,
    lambda x: np.float32(x[:, None]),
    lambda x: np.float32(x[None]),
    lambda x: np.float32(x[..., None]),
    lambda x: np.asfortranarray(x),
    lambda x: np.repeat(x, 2, axis=0)[::2],
    lambda x: np.int32(np.round(x)) if x.shape[1] == 2 else x,
    lambda x: np.int64(np.round(x)) if x.shape[1] == 2 else x,
    lambda x: cv2.UMat(np.float32(x)),
    np.ndarray.tolist,
]
THRESHOLDS = [3, 2.5, np.float32(4), np.int64(3), np.array(3.0), 20, 1e9, np.inf, 0, -3, None]
CONFIDENCES = [0.99, 0.999, np.float32(0.95), 0.9999999, 1.0, 0, 2, None]
LIMITS = [500, 2000, np.int32(1000), 10**6, 0, -1, None]
CAMERAS = [K, np.float32(K), np.int32(K), np.asfortranarray(K), K * [[1], [1], [0]]]
DISTORTIONS = [None, 0, np.zeros(4), np.zeros((1, 5)), np.zeros((8, 1), np.float32), (), [0] * 5]

# For each function: what relates the points, the sizes, and the values of each optional argument
AFFINE_OPTIONS = {
    "method": [cv2.RANSAC, cv2.LMEDS, *USAC[:3], None],
    "ransacReprojThreshold": THRESHOLDS,
    "maxIters": LIMITS,
    "confidence": CONFIDENCES,
    "refineIters": [0, 10, None],
    "inliers": [None],
}
FUNCTIONS = {
    "estimateAffinePartial2D": ("similarity", (2, 3, 5), AFFINE_OPTIONS),
    "estimateAffine2D": ("similarity", (3, 4, 5), AFFINE_OPTIONS),
    "findHomography": (
        "plane",
        (4, 5, 6),
        {
            "method": [0, cv2.RANSAC, cv2.LMEDS, cv2.RHO, *USAC, None],
            "ransacReprojThreshold": THRESHOLDS,
            "maxIters": LIMITS,
            "confidence": CONFIDENCES,
            "mask": [None],
        },
    ),
    "findFundamentalMat": (
        "scene",
        (7, 8, 9, 14),
        {
            "method": [cv2.FM_7POINT, cv2.FM_8POINT, cv2.FM_RANSAC, cv2.FM_LMEDS, 0, *USAC, None],
            "ransacReprojThreshold": THRESHOLDS,
            "confidence": CONFIDENCES,
            "mask": [None],
        },
    ),
    "findEssentialMat": (
        "scene",
        (5, 6, 8),
        {
            "method": [cv2.RANSAC, cv2.LMEDS, 0, *USAC, None],
            "prob": CONFIDENCES,
            "threshold": THRESHOLDS,
            "maxIters": [100, np.int32(200), 0, None],
            "mask": [None],
        },
    ),
    "solvePnPRansac": (
        "points",
        (4, 5, 6),
        {
            "flags": [*SOLVERS, *USAC[:2], None],
            "reprojectionError": THRESHOLDS,
            "iterationsCount": [100, np.int32(200), 0, None],
            "confidence": CONFIDENCES,
            "useExtrinsicGuess": [False, 0, None],
            "rvec": [None],
        },
    ),
}


def pick(rng, values):
    return values[rng.integers(len(values))]


def seen(points, turn, shift):
    return cv2.projectPoints(points, turn, shift, K, None)[0][:, 0]


def matches(relation, size, rng):
    """From 40 on, a fifth are wrong."""
    points = rng.uniform((-2, -2, 4), (2, 2, 9), (size, 3))
    if relation == "plane":
        points[:, 2] = 6 + 0.3 * points[:, 0]
    source, target = seen(points, 0 * TURN, 0 * SHIFT), seen(points, TURN, SHIFT)
    if relation == "similarity":
        target = source @ [[0.9, 0.3], [-0.3, 0.9]] + 20
    target = rng.normal(target, 0.2)
    if size >= 40:
        target[: size // 5] = rng.uniform(0, 600, (size // 5, 2))
    return points if relation == "points" else source, target


def outcome(module, name, args, kwargs):
    """The arrays that it returns, if they hold a model."""
    try:
        results = getattr(module, name)(*args, **kwargs)
    except cv2.error:
        return None
    results = [each.get() if isinstance(each, cv2.UMat) else each for each in results]
    return None if results[0] is None or results[0] is False else results


@pytest.mark.parametrize("name", FUNCTIONS)
def test_wherever_opencv_returns_a_model_so_does_the_drop_in(name):
    (relation, small_sizes, options), compared, faults = FUNCTIONS[name], 0, []
    for seed in range(CALLS):
        rng = np.random.default_rng(seed)
        size, form = pick(rng, [*small_sizes, 20, 40, 100]), pick(rng, FORMS)
        args = [*map(form, matches(relation, size, rng))]
        if name in ("findEssentialMat", "solvePnPRansac"):
            args.append(pick(rng, CAMERAS))
        if name == "solvePnPRansac":
            args.append(pick(rng, DISTORTIONS))
        kwargs = {key: pick(rng, values) for key, values in options.items() if rng.random() < 0.5}
        ours = outcome(cv, name, args, kwargs)  # which raises nothing but OpenCV's error
        if (theirs := outcome(cv2, name, args, kwargs)) is None:
            continue
        compared += 1
        if ours is None or not have_one_form(ours, theirs):
            faults.append((seed, size, FORMS.index(form), kwargs, ours is None))
    assert faults == []
    assert compared > CALLS / 3


def have_one_form(ours, theirs):
    """But for the lengths, since the inliers and the solutions of a minimal set may differ."""
    forms = [
        [(x.dtype, x.shape[1:]) if isinstance(x, np.ndarray) else x for x in results]
        for results in (ours, theirs)
    ]
    return len(ours) == len(theirs) and all(b in (a, None) for a, b in zip(*forms, strict=True))
