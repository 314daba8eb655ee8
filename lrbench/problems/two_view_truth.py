"""The truth of two views: how a file holds it, and how far a model is from it.

An instance's `metadata["cameras"]` has the two 3x3 matrices, if they are known.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from lrbench.problems import motions, two_view
from lrbench.problems.motions import POSE, ROTATION
from lrbench.problems.record import DEGREES, Accuracy, Annotated, Array, Error, Known

if TYPE_CHECKING:
    from lrbench.estimation.lens import Camera
    from lrbench.formats.matches.annotations import Annotations

ARRAYS = "R and t or F, K or K1 and K2, distortion and lens (numbered or not), size1, size2"
CONVENTION = "save R and t with X2 = R X1 + t, or the F with x2' F x1 = 0"
DIRECTION = Error(
    "direction_error_deg", "direction error", DEGREES, "the angle between the translations"
)
_POSE = POSE._replace(definition="the larger of the rotation's and the translation's angle")


def pose_errors(truth: Array, pose: Array) -> dict[str, float]:
    """A translation of 0 says nothing of the direction, which counts as a right angle."""
    first, second = truth[:3, 3], pose[:3, 3]
    sine, cosine = np.linalg.norm(np.cross(first, second)), first @ second
    direction = math.degrees(math.atan2(sine, cosine)) if sine or cosine else 90.0
    rotation = motions.rotation_between_deg(truth.tolist(), pose.tolist())
    errors = rotation, direction, max(rotation, direction)
    return dict(zip((ROTATION.column, DIRECTION.column, POSE.column), errors, strict=True))


ACCURACY = Accuracy(
    lambda known: lambda pose: pose_errors(np.asarray(known.truth), pose),
    _POSE,
    limits=(5, 10, 20),
    headline=10,
    wrong_from=20,
    tabulated=(ROTATION, DIRECTION),
)


def read(annotations: "Annotations", source: Array, target: Array) -> Annotated:
    """F as the truth, with the pose as `extras["pose"]` if there are cameras."""
    from lrbench.formats.matches import cameras, truth

    metadata: dict[str, object] = {**cameras.two_image_sizes(annotations, source, target)}
    matrix, lenses = truth.read_true_epipolar(annotations), cameras.two_lenses(annotations)
    if lenses is None:  # R and t are then named as unused
        return Annotated(matrix, {}, metadata)
    pair = np.array([camera for camera, *_ in lenses])
    if (pose := truth.read_true_relative_pose(annotations)) is not None:
        matrix = two_view.fundamental_of(pose, pair)
    elif matrix is not None:
        pose = two_view.pose_of(matrix, pair, *undistorted(annotations, source, target))
    extras = {} if pose is None else {"pose": pose}
    return Annotated(matrix, extras, metadata | {"cameras": pair.tolist()})


def on_plane(camera: "Camera", pixels: Array) -> Array:
    """Points of the plane z = 1, which what a fisheye sees beyond 90 degrees misses: NaN."""
    bearings = camera.bearings(pixels)
    return np.where(bearings[:, 2:] > 0, bearings[:, :2], np.nan)


def undistorted(annotations: "Annotations", *sides: Array) -> list[Array]:
    """The pixels that the file's two cameras would have seen without their distortion."""
    from lrbench.estimation.lens import as_camera

    if not annotations.lenses:
        return list(sides)
    cameras = (as_camera(*lens) for lens in annotations.lenses)
    return [
        on_plane(camera, pixels) @ camera.matrix[:2, :2].T + camera.matrix[:2, 2]
        if camera.distortion
        else pixels
        for camera, pixels in zip(cameras, sides, strict=True)
    ]


def pose_readings(
    pose: Array, cameras: Array, known: Known, threshold: float
) -> tuple[int, dict[str, int]]:
    """Only inliers in front of the cameras count, since the others hide the sign of t."""

    def support(reading: Array) -> int:
        matrix = two_view.fundamental_of(reading, cameras)
        fits = two_view.sampson(matrix, known.source, known.target) < threshold
        return two_view.count_in_front(reading, cameras, known.source[fits], known.target[fits])

    readings = motions.other_readings(pose)
    readings["if t is negated"] = motions.motion_of(pose[:3, :3], -pose[:3, 3])
    with np.errstate(all="ignore"):
        return support(pose), {name: support(each) for name, each in readings.items()}
