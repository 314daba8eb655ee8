"""The fundamental matrix of two images: target' F source = 0."""

import math
from typing import TYPE_CHECKING

import numpy as np

from lrbench.problems import two_view, two_view_truth
from lrbench.problems.record import (
    PIXELS,
    Accuracy,
    Annotated,
    Array,
    Error,
    Geometry,
    Known,
    Measure,
    Problem,
    Shape,
    Truth,
)

if TYPE_CHECKING:
    from numpy.random import Generator

    from lrbench.formats.matches.annotations import Annotations

EPIPOLAR = Error(
    "epipolar_error_px",
    "epipolar error",
    PIXELS,
    "the mean Sampson distance of the validation points, or else of the truth's inliers, moved "
    "onto their true epipolar lines",
)


def _measure(known: Known) -> Measure:
    true_matches, true_pose = _true_matches(known), None
    if known.truth is not None and "cameras" in known.metadata:
        cameras, matches = np.array(known.metadata["cameras"]), (known.source, known.target)
        if (true_pose := known.extras.get("pose")) is None:
            true_pose = two_view.pose_of(known.truth, cameras, *matches)

    def errors(matrix: Array) -> dict[str, float]:
        misses = PROBLEM.residuals(matrix, *true_matches)
        found = {EPIPOLAR.column: float(misses.mean()) if len(misses) else math.inf}
        if true_pose is None:
            return found
        pose = two_view.pose_of(matrix, cameras, *matches)
        return found | two_view_truth.pose_errors(true_pose, pose)

    return errors


def _true_matches(known: Known) -> tuple[Array, Array]:
    if (validation := known.extras.get("validation")) is not None:
        return validation[:, :2], validation[:, 2:]
    assert known.truth is not None
    source, target = two_view.fitting(known.truth, known.source, known.target)
    lines = source @ known.truth[:, :2].T + known.truth[:, 2]
    normals = lines[:, :2]
    steps = (np.sum(normals * target, axis=1) + lines[:, 2]) / np.sum(normals**2, axis=1)
    return source, target - steps[:, None] * normals


def _read_truth(annotations: "Annotations", source: Array, target: Array) -> Annotated:
    """No F holds between distorted images, so a known distortion is taken out."""
    from lrbench.formats.matches.truth import read_validation

    found = two_view_truth.read(annotations, source, target)
    extras = dict(found.extras)
    if (validation := read_validation(annotations)) is not None:
        sides = two_view_truth.undistorted(annotations, validation[:, :2], validation[:, 2:])
        extras["validation"] = np.hstack(sides)
    metadata = {k: v for k, v in found.metadata.items() if k != "cameras" or "pose" in extras}
    matches = two_view_truth.undistorted(annotations, source, target)
    return Annotated(found.truth, extras, metadata, matches)


def _count_readings(known: Known, threshold: float) -> tuple[int, dict[str, int]]:
    assert known.truth is not None
    own, turned = (
        int(np.sum(PROBLEM.residuals(each, known.source, known.target) < threshold))
        for each in (known.truth, known.truth.T)
    )
    readings: dict[str, int] = {}
    if (pose := known.extras.get("pose")) is not None:
        cameras = np.array(known.metadata["cameras"])
        own, readings = two_view_truth.pose_readings(pose, cameras, known, threshold)
    return own, {"with the two images swapped": turned, **readings}


def _street(count: int, rng: "Generator", noise: float) -> tuple[Array, Array, Array]:
    source, target, pose = two_view.street(count, rng, noise)
    pixels = (two_view.FOCAL_PX * each + two_view.CAMERA[:2, 2] for each in (source, target))
    truth = two_view.fundamental_of(pose, np.array([two_view.CAMERA] * 2))
    return next(pixels), next(pixels), truth


PROBLEM: Problem = Problem(
    geometry=Geometry(
        "fundamental",
        "lrbench.estimation.geometry.fundamental",
        Shape(
            sample_size=7,
            solutions=3,
            least_matches=8,
            point_dimension=2,
            residual_dimension=1,
            parameters=7,
            model_vectors=3,
            matrix_size=3,
            redundancy=2,
        ),
        names_cases=True,
    ),
    residual=two_view.sampson,
    unit=PIXELS,
    model_wording="fundamental matrix, target' F source = 0",
    truth=Truth(
        _read_truth,
        f"{two_view_truth.ARRAYS}, validation (R and t only with cameras)",
        direction=two_view_truth.CONVENTION,
        count_readings=_count_readings,
    ),
    accuracy=two_view_truth.ACCURACY._replace(
        measure=_measure,
        tabulated=(*two_view_truth.ACCURACY.tabulated, EPIPOLAR),
        needs="cameras",
        fallback=Accuracy(_measure, EPIPOLAR, limits=(1, 3, 5, 10), headline=5, wrong_from=10),
    ),
    sample_cost=20,
    scene=_street,
    scene_metadata=two_view.SCENE_METADATA,
    picture="lrbench.pictures.epipolar",
)
