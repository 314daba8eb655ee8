"""`lrbench.cv` beside OpenCV: the same calls on real matches, with the errors of both.

It reads whichever of these the data folder holds:

    homogr/*.npz       x1, x2, and true matches as validation
    evd/               EVD_tentatives/NAME.png_m.txt and h/NAME.txt
    oxford_affine/*/   imgN.* and H1toNp
    two_view/*/*.npz   x1, x2, and either K1, K2, R, t or validation
    pnp/*/*.npz        points3d, pixels, K, R, t
"""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import cv2
import numpy as np

from lrbench import cv
from lrbench.config import load_config
from lrbench.features.image_matching import match_images
from lrbench.formats.array_cache import Cache
from lrbench.formats.homography_file import read_homography
from lrbench.problems.motions import motion_of, rotation_between_deg
from lrbench.problems.two_view import sampson
from lrbench.problems.two_view_truth import pose_errors
from scripts.bench.measuring import figure, section, table, timed

ESSENTIAL_STRIDE = 4  # OpenCV takes a minute for all the pairs
WRONG = 10  # pixels or degrees; an error counts as no more than this in the mean


class Case(NamedTuple):
    function: str
    data: str
    arguments: tuple[Any, ...]
    error: Callable[[tuple[Any, ...]], float]


def drop_in(folder: Path) -> str:
    cv2.setNumThreads(1)
    groups: dict[tuple[str, str], list[list[float]]] = {}
    for case in (*_homographies(folder), *_two_views(folder), *_poses(folder)):
        ours, theirs = (getattr(each, case.function) for each in (cv, cv2))
        if (case.function, "all") not in groups:
            ours(*case.arguments), theirs(*case.arguments)  # which loads them
        # One call each, in turn, as in a program that has other work between its calls
        times, outputs = zip(*(timed(f, *case.arguments) for f in (ours, theirs)), strict=True)
        errors = [
            np.inf if out[0] is None or out[0] is False else case.error(out) for out in outputs
        ]
        for data in ("all", case.data):
            groups.setdefault((case.function, data), []).append([*times, *errors])
    if not groups:
        return f"{folder} has none of homogr/, evd/, oxford_affine/, two_view/ and pnp/.\n"
    header = ["Call", "Data", "Cases", "ms", "Speed-up, total", "Median", "Least"]
    return section(
        "The drop-in for OpenCV",
        "The same call with `RANSAC` and every default; pairs of figures are lrbench / OpenCV "
        f"{cv2.__version__}. Times are means. The error of H and F is the mean distance in pixels "
        "of true matches; that of E the larger angle in degrees after `recoverPose`; that of a "
        f"pose its rotation's in degrees. Over {WRONG} is wrong; the mean caps errors there. "
        f"E runs on one pair in {ESSENTIAL_STRIDE}.",
        table(
            [*header, "Median error", "Mean error", "Wrong"],
            [[*key, *_figures(np.array(rows))] for key, rows in sorted(groups.items())],
        ),
    )


def _figures(rows: np.ndarray) -> list[object]:
    times, errors = rows[:, :2], np.nan_to_num(rows[:, 2:], nan=np.inf, posinf=np.inf)
    ratios, means = times[:, 1] / times[:, 0], times.mean(axis=0)
    speed_ups = (f"{each:.1f}x" for each in (means[1] / means[0], np.median(ratios), min(ratios)))
    summaries = 1e3 * means, np.median(errors, axis=0), np.minimum(errors, WRONG).mean(axis=0)
    millis, *typical = (" / ".join(map(figure, each)) for each in summaries)
    return [
        len(rows),
        millis,
        *speed_ups,
        *typical,
        "{} / {}".format(*(errors > WRONG).sum(axis=0)),
    ]


def _mapped(points: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return cv2.perspectiveTransform(points[None].astype(float), matrix)[0]


def _homography_case(data: str, source: np.ndarray, target: np.ndarray, true: np.ndarray) -> Case:
    def error(output: tuple[Any, ...]) -> float:
        return np.linalg.norm(_mapped(true[:, :2], output[0]) - true[:, 2:], axis=1).mean()

    return Case("findHomography", data, (_tracked(source), _tracked(target), cv.RANSAC), error)


def _tracked(points: np.ndarray) -> np.ndarray:
    """As OpenCV's own programs hold them."""
    return np.ascontiguousarray(points, np.float32)[:, None]


def _homographies(folder: Path) -> Iterator[Case]:
    def with_truth(data: str, source: np.ndarray, target: np.ndarray, path: Path) -> Case:
        """The true matches are the ten or more sources that it fits best, with their images."""
        images = _mapped(source, read_homography(path, path.name))
        misses = np.linalg.norm(images - target, axis=1)
        true = np.hstack([source, images])[misses <= max(3, np.sort(misses)[:10][-1])]
        return _homography_case(data, source, target, true)

    for path in sorted(folder.glob("homogr/*.npz")):
        pair = np.load(path)
        yield _homography_case("homogr", pair["x1"], pair["x2"], pair["validation"])
    for path in sorted(folder.glob("evd/h/*.txt")):
        matches = folder / "evd" / "EVD_tentatives" / f"{path.stem}.png_m.txt"
        rows = np.loadtxt(matches, delimiter=",", skiprows=1, usecols=range(4))
        yield with_truth("evd", rows[:, :2], rows[:, 2:], path)
    settings = load_config().section("image_matching")
    with TemporaryDirectory() as scratch:
        for path in sorted(folder.glob("oxford_affine/*/H1to?p")):
            first, second = (next(path.parent.glob(f"img{n}.*")) for n in ("1", path.name[4]))
            found = match_images(first, second, settings, Cache(Path(scratch)))
            yield with_truth("oxford_affine", found.source, found.target, path)


def _two_views(folder: Path) -> Iterator[Case]:
    for number, path in enumerate(sorted(folder.glob("two_view/*/*.npz"))):
        pair, data = dict(np.load(path)), path.parent.name
        points = _tracked(pair["x1"]), _tracked(pair["x2"])
        if "R" in pair:
            first, second = pair["K1"], pair["K2"]
            cameras = (first,) if np.array_equal(first, second) else (first, None, second, None)
            error = partial(_relative_pose_error, pair)
            if number % ESSENTIAL_STRIDE == 0:
                yield Case("findEssentialMat", data, (*points, *cameras, cv.RANSAC), error)
            essential = np.cross(pair["t"].ravel(), pair["R"].T).T
            matrix = np.linalg.inv(second).T @ essential @ np.linalg.inv(first)
            pair["validation"] = _exact_matches(matrix, pair["x1"], pair["x2"])
        error = partial(_epipolar_error, pair["validation"])
        yield Case("findFundamentalMat", data, (*points, cv.FM_RANSAC), error)


def _exact_matches(matrix: np.ndarray, source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Those within a pixel of the truth, each target moved onto its epipolar line."""
    lines = cv2.computeCorrespondEpilines(source.astype(float), 1, matrix).reshape(-1, 3)
    offsets = np.sum(lines[:, :2] * target, axis=1, keepdims=True) + lines[:, 2:]
    return np.hstack([source, target - offsets * lines[:, :2]])[np.abs(offsets[:, 0]) < 1]


def _epipolar_error(true: np.ndarray, output: tuple[Any, ...]) -> float:
    return np.nanmean(sampson(output[0][:3], true[:, :2], true[:, 2:]))


def _relative_pose_error(pair: dict[str, np.ndarray], output: tuple[Any, ...]) -> float:
    rows = np.flatnonzero(output[1])[:200]  # which are plenty for a vote
    rays = [cv2.undistortPoints(pair[f"x{n}"][rows, None], pair[f"K{n}"], None) for n in "12"]
    _, rotation, shift, _ = cv2.recoverPose(output[0][:3], *rays, np.eye(3))
    truth = motion_of(pair["R"], pair["t"].ravel())
    return max(pose_errors(truth, motion_of(rotation, shift.ravel())).values())


def _poses(folder: Path) -> Iterator[Case]:
    def error(truth: np.ndarray, output: tuple[Any, ...]) -> float:
        pose = motion_of(cv2.Rodrigues(output[1])[0], output[2].ravel())
        return rotation_between_deg(truth.tolist(), pose.tolist())

    for path in sorted(folder.glob("pnp/*/*.npz")):
        view = np.load(path)
        arguments = _tracked(view["points3d"]), _tracked(view["pixels"]), view["K"], None
        truth = motion_of(view["R"], view["t"].ravel())
        yield Case("solvePnPRansac", path.parent.name, arguments, partial(error, truth))
