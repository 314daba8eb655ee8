"""Similarities, affine maps and other ordinary calls, beside their peers, on synthetic matches."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import cv2
import numpy as np
import pycolmap

from lrbench import cv, estimate_similarity
from lrbench.problems import residuals
from lrbench.problems.synthetic import generate
from scripts.bench.measuring import figure, median_seconds, section, table

Pair = tuple[np.ndarray, np.ndarray]

SCENES = 200
_AFFINE_CALLS = {"similarity2d": "estimateAffinePartial2D", "affine2d": "estimateAffine2D"}
_AFFINE_CASES = ((5, 1.0, "LMEDS"), (68, 1.0, "LMEDS"), (300, 0.7, "RANSAC"), (2000, 0.1, "RANSAC"))
_COLUMNS = ["us", "Speed-up", "Median error", "Wrong"]
_CAMERA = np.array([[800.0, 0, 640], [0, 800, 360], [0, 0, 1]])


def affine_calls() -> str:
    cv2.setNumThreads(1)
    rows = []
    for problem, name in _AFFINE_CALLS.items():
        for size, rate, flag in _AFFINE_CASES:
            scenes = [_scene(problem, size, rate, seed) for seed in range(SCENES)]
            calls = [partial(getattr(each, name), method=getattr(cv2, flag)) for each in (cv, cv2)]
            figures = _race(problem, scenes, calls, _from_two_rows, np.float32, 3.0)
            rows.append([name, flag, size, f"{rate:.0%}", *figures])
    return section(
        "The affine calls",
        f"Pairs of figures are lrbench / OpenCV {cv2.__version__}, with every default, on {SCENES} "
        "synthetic scenes. The error is the true matches' RMS distance from their true places, in "
        "pixels; over 3 is wrong.",
        table(["Call", "Method", "Matches", "Inliers", *_COLUMNS], rows),
    )


def similarities_in_space() -> str:
    options, threshold, rows = pycolmap.RANSACOptions(), 0.184, []
    options.max_error, options.confidence, options.min_inlier_ratio = threshold, 0.99, 0.0
    options.min_num_trials, options.max_num_trials = 0, 5_000_000
    options.dyn_num_trials_multiplier, options.num_threads, options.random_seed = 1.0, 1, 0
    calls = [
        lambda a, b: estimate_similarity(a, b, threshold).model,
        lambda a, b: pycolmap.estimate_sim3d_robust(a, b, options)["tgt_from_src"].matrix(),
    ]
    for rate in (0.5, 0.05):
        scenes = [_scene("similarity3d", 1000, rate, seed) for seed in range(SCENES // 5)]
        figures = _race("similarity3d", scenes, calls, _from_three_rows, np.float64, threshold)
        rows.append([f"{rate:.0%}", *figures])
    return section(
        "Similarities in space",
        f"lrbench / pycolmap {pycolmap.__version__}, with the settings of the method `pycolmap`, "
        f"on {SCENES // 5} synthetic scenes of 1,000 matches. The error is as above, in metres.",
        table(["Inliers", *_COLUMNS], rows),
    )


def ordinary_calls() -> str:
    cv2.setNumThreads(1)
    sizes, rows = (8, 30, 100, 1000, 10_000), []
    for title, (name, pair, arguments) in _ordinary().items():
        speed_ups = []
        for size in sizes:
            pairs = [[*map(np.float32, pair(size, seed))] for seed in range(10)]
            calls = [partial(_with, getattr(each, name), arguments) for each in (cv, cv2)]
            ours, theirs = _seconds(calls, pairs)
            speed_ups.append(f"{theirs / ours:.1f}x")
        rows.append([title, *speed_ups])
    return section(
        "Calls without outliers",
        f"The drop-in's speed-up over OpenCV {cv2.__version__}, by the number of synthetic "
        "matches. They are the best case for OpenCV, which stops after a few samples.",
        table(["Call", *(f"{size:,}" for size in sizes)], rows),
    )


def _ordinary() -> Mapping[str, tuple[str, Callable[[int, int], Pair], tuple[Any, ...]]]:
    plane, turned = partial(_clean, "homography"), partial(_clean, "similarity2d")
    moved, panned = partial(_two_views, 1.0), partial(_two_views, 0.0)
    return {
        "Similarity": ("estimateAffinePartial2D", turned, ()),
        "Affine map": ("estimateAffine2D", turned, ()),
        "H, least squares": ("findHomography", plane, ()),
        "H, `RANSAC`": ("findHomography", plane, (cv.RANSAC,)),
        "H, `LMEDS`": ("findHomography", plane, (cv.LMEDS,)),
        "F, `FM_8POINT`": ("findFundamentalMat", moved, (cv.FM_8POINT,)),
        "F": ("findFundamentalMat", moved, ()),
        "E": ("findEssentialMat", moved, (_CAMERA,)),
        "E, after a pan": ("findEssentialMat", panned, (_CAMERA,)),
        "Pose": ("solvePnPRansac", _one_view, (_CAMERA, None)),
    }


def _with(function: Callable[..., Any], rest: tuple[Any, ...], *pair: np.ndarray) -> Any:
    return function(*pair, *rest)


def _scene(problem: str, size: int, rate: float, seed: int) -> Any:
    return generate(problem, size, rate, np.random.default_rng(seed), 0.5)


def _clean(problem: str, size: int, seed: int) -> Pair:
    scene = _scene(problem, size, 1.0, seed)
    return scene.source, scene.target


def _one_view(size: int, seed: int, step: float = 1.0) -> Pair:
    rng = np.random.default_rng(seed)
    points, pose = rng.uniform((-3, -2, 5), (3, 2, 12), (size, 3)), rng.normal(size=(2, 3))
    pixels = cv2.projectPoints(points, 0.08 * pose[0], 0.5 * step * pose[1], _CAMERA, None)[0]
    return points, rng.normal(pixels[:, 0], 0.4)


def _two_views(step: float, size: int, seed: int) -> Pair:
    points, pixels = _one_view(size, seed, step)
    return points / points[:, 2:] @ _CAMERA[:2].T, pixels


def _from_two_rows(output: tuple[Any, ...]) -> np.ndarray:
    return np.vstack([np.zeros((2, 3)) if output[0] is None else output[0], [0, 0, 1]])


def _from_three_rows(matrix: np.ndarray | None) -> np.ndarray:
    return np.vstack([np.zeros((3, 4)) if matrix is None else matrix[:3], [0, 0, 0, 1]])


def _seconds(calls: Sequence[Callable[..., Any]], pairs: Sequence[Any]) -> list[float]:
    """Of one call, on average."""

    def on_all(call: Callable[..., Any]) -> None:
        for source, target in pairs:
            call(source, target)

    times = median_seconds({k: partial(on_all, call) for k, call in enumerate(calls)}, 3)
    return [each / len(pairs) for each in times.values()]


def _race(
    problem: str,
    scenes: list[Any],
    calls: Sequence[Callable[..., Any]],
    model_of: Callable[[Any], np.ndarray],
    kind: type,
    wrong_from: float,
) -> list[str]:
    pairs = [(kind(each.source), kind(each.target)) for each in scenes]
    errors = np.empty((len(scenes), len(calls)))
    for row, (scene, pair) in enumerate(zip(scenes, pairs, strict=True)):
        right = scene.source[scene.is_inlier]
        places = right @ scene.truth[:-1, :-1].T + scene.truth[:-1, -1]
        misses = [residuals(problem, model_of(call(*pair)), right, places) for call in calls]
        errors[row] = np.sqrt(np.mean(np.square(misses), axis=1))
    ours, theirs = _seconds(calls, pairs)
    return [
        f"{figure(1e6 * ours)} / {figure(1e6 * theirs)}",
        f"{theirs / ours:.1f}x",
        " / ".join(map(figure, np.median(errors, axis=0))),
        "{} / {}".format(*(errors > wrong_from).sum(axis=0)),
    ]
