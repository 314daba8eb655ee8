"""One of the user's match files as an instance."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lrbench.datasets.instance import POINT_DIMENSIONS, Instance
from lrbench.errors import LrbenchError
from lrbench.estimation.lens import Camera, as_camera
from lrbench.formats.match_file import MatchFile
from lrbench.formats.matches import cameras, truth
from lrbench.formats.matches.annotations import Annotations, read_scores

LEAST_MATCHES = {"homography": 4, "pnp": 4, "rigid3d": 3}


def can_be_angle(threshold: float) -> bool:
    """A PnP threshold that cannot is in pixels."""
    return threshold < math.pi / 2


def has_camera(file: MatchFile) -> bool:
    return bool(file.annotations.names("camera"))


def read_instance(file: MatchFile, problem: str, *, pixels: bool) -> Instance:
    """The matches alone, named as the file is in messages. With `pixels`, the target is (N, 2)."""
    source, target = file.read(POINT_DIMENSIONS[problem], 2 if pixels else None)
    check_enough(file.name, problem, len(source))
    return Instance(file.name, problem, source, target)


def check_enough(name: str, problem: str, matches: int) -> None:
    if matches < LEAST_MATCHES[problem]:
        raise LrbenchError(
            f"{name} holds too few matches: {matches}, and {problem} needs {LEAST_MATCHES[problem]}"
        )


def read_with_own_camera(file: MatchFile) -> tuple[Instance, Camera]:
    """Points and pixels, and the camera that the file has for them."""
    if file.has_arrays_for(3, 3) and not file.has_arrays_for(3, 2):
        raise LrbenchError(
            f"{file.name} holds bearings, whose --threshold is an angle in radians, such as 0.01; "
            "for a threshold in pixels, save 'pixels' and 'K'"
        )
    if not has_camera(file):
        raise LrbenchError(
            f"{file.name} has no camera, which a --threshold in pixels needs; add --camera or "
            "save 'K' in an .npz, or for bearings give an angle in radians, such as 0.01"
        )
    instance = read_instance(file, "pnp", pixels=True)
    matrix, lens = map(file.annotations.take, ("camera", "distortion"))
    if matrix is None:  # it had a row for each match
        raise LrbenchError(f"{file.name} has no 3x3 camera matrix; save it as 'K'")
    distortion = cameras.distortion_coefficients(lens) if lens else None
    return instance, as_camera(cameras.camera_matrix(matrix), distortion)


def annotated(instance: Instance, annotations: Annotations) -> Instance:
    """With the truth, scores and image sizes that its file has for its problem."""
    extras = {"scores": read_scores(annotations)}
    if instance.problem == "homography":
        model = truth.read_true_homography(annotations)
        extras["validation"] = truth.read_validation(annotations)
    else:
        model = truth.read_true_motion(annotations)
    return replace(
        instance,
        truth=model,
        extras={name: array for name, array in extras.items() if array is not None},
        metadata={**instance.metadata, **_sizes(instance, annotations)},
    )


def _sizes(instance: Instance, annotations: Annotations) -> dict[str, Any]:
    if instance.problem == "homography":
        first, second, both = map(annotations.take, ("source_size", "target_size", "size"))
        if first and both:
            raise annotations.conflict(first.name, both.name)
        images = {
            "image_size": (first or both, instance.source),
            "target_size": (second or both, instance.target),
        }
    elif instance.target.shape[1] == 2:
        images = {"image_size": (annotations.take("size"), instance.target)}
    else:
        return {}
    return {key: cameras.image_size(size, pixels) for key, (size, pixels) in images.items() if size}


def with_bearings(instance: Instance, camera: Camera) -> Instance:
    """With unit bearings in place of its pixels, as every method takes them."""
    bearings = camera.bearings(instance.target)
    with np.errstate(all="ignore"):  # a row that is not finite stays so
        bearings /= np.linalg.norm(bearings, axis=1, keepdims=True)
    focal_px = float(min(camera.matrix[0, 0], camera.matrix[1, 1]))
    return replace(instance, target=bearings, metadata={**instance.metadata, "focal_px": focal_px})
