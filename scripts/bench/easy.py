"""Calls so short that what surrounds the search is most of them."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import cv2
import numpy as np
import poselib

from lrbench import estimate_homography, estimate_pose
from lrbench.config import load_config
from lrbench.estimation.settings import METHODS
from lrbench.problems.synthetic import generate
from scripts.bench.measuring import PUBLIC_API, figure, median_seconds, section, table

SCENES, THRESHOLD_PX = 40, 3.0
CAMERA = np.array([[800.0, 0, 640], [0, 800, 360], [0, 0, 1]])
_POSELIB = {
    "max_reproj_error": THRESHOLD_PX,
    "min_iterations": 0,
    "success_prob": 0.99,
    "dyn_num_trials_mult": 1.0,
}

Pair = tuple[np.ndarray, np.ndarray]
Call = Callable[[np.ndarray, np.ndarray], Any]


def few_matches() -> str:
    cv2.setNumThreads(1)
    rows = []
    for problem, calls in (("homography", _homographies()), ("pnp", _poses())):
        for size, rate in product((8, 16, 32), (1.0, 0.75, 0.5)):
            micros = _microseconds(
                calls, [_in_pixels(problem, size, rate, s) for s in range(SCENES)]
            )
            ours, peer = micros.pop("lrbench"), min(micros, key=micros.__getitem__)
            times = figure(ours), peer, figure(micros[peer]), f"{micros[peer] / ours:.2f}x"
            rows.append([problem, size, f"{rate:.0%}", *times])
    return section(
        "Few matches",
        f"Microseconds a call from pixels, on {SCENES} synthetic scenes. PoseLib has no minimum "
        "of samples here.",
        table(
            ["Problem", "Matches", "Inliers", "lrbench", "Fastest peer", "Its", "Speed-up"], rows
        ),
    )


def easy_matches() -> str:
    rows = []
    for problem, function in PUBLIC_API.items():
        scenes = [generate(problem, 500, 0.7, np.random.default_rng(s)) for s in range(SCENES)]
        threshold = load_config().threshold(problem)
        calls: dict[str, Call] = {
            m: partial(function, threshold=threshold, method=m) for m in METHODS
        }
        micros = _microseconds(calls, [(each.source, each.target) for each in scenes])
        rows.append([problem, *map(figure, micros.values())])
    return section(
        "Easy matches",
        "Microseconds a call on 500 synthetic matches with 70% inliers.",
        table(["Problem", *METHODS], rows),
    )


def _microseconds(calls: dict[str, Call], pairs: list[Pair]) -> dict[str, float]:
    def on_all(call: Call) -> None:
        for source, target in pairs:
            call(source, target)

    seconds = median_seconds({name: partial(on_all, call) for name, call in calls.items()}, 15)
    return {name: each / len(pairs) * 1e6 for name, each in seconds.items()}


def _in_pixels(problem: str, size: int, rate: float, seed: int) -> Pair:
    """With noise of under a pixel."""
    rng = np.random.default_rng(seed)
    if problem == "homography":
        data = generate(problem, size, rate, rng, 0.5)
        return data.source, data.target
    data = generate(problem, size, rate, rng, 0.15)
    return data.source, data.target / data.target[:, 2:] @ CAMERA[:2].T


def _without_local_optimisation() -> Any:
    options = cv2.UsacParams()
    options.threshold, options.loMethod = THRESHOLD_PX, cv2.LOCAL_OPTIM_NULL
    return options


def _homographies() -> dict[str, Call]:
    plain = _without_local_optimisation()
    return {
        "lrbench": lambda a, b: estimate_homography(a, b, THRESHOLD_PX),
        "OpenCV, RANSAC": lambda a, b: cv2.findHomography(a, b, cv2.RANSAC, THRESHOLD_PX),
        "OpenCV, RHO": lambda a, b: cv2.findHomography(a, b, cv2.RHO, THRESHOLD_PX),
        "OpenCV, USAC_FAST": lambda a, b: cv2.findHomography(a, b, cv2.USAC_FAST, THRESHOLD_PX),
        "OpenCV, USAC without LO": lambda a, b: cv2.findHomography(a, b, plain),
        "PoseLib": lambda a, b: poselib.estimate_homography(a, b, _POSELIB),
    }


def _poses() -> dict[str, Call]:
    plain = _without_local_optimisation()
    camera = poselib.Camera("PINHOLE", CAMERA[[0, 1, 0, 1], [0, 1, 2, 2]], 1280, 720)
    ap3p = {"reprojectionError": THRESHOLD_PX, "flags": cv2.SOLVEPNP_AP3P}
    return {
        "lrbench": lambda a, b: estimate_pose(a, b, THRESHOLD_PX, camera=CAMERA),
        "OpenCV, AP3P": lambda a, b: cv2.solvePnPRansac(a, b, CAMERA, None, **ap3p),
        "OpenCV, USAC without LO": lambda a, b: cv2.solvePnPRansac(
            a, b, CAMERA, None, params=plain
        ),
        "PoseLib": lambda a, b: poselib.estimate_absolute_pose(b, a, camera, _POSELIB),
    }
