"""The pose and the focal length of a camera, from scene points and their pixels."""

from typing import TYPE_CHECKING

import numpy as np

from lrbench.estimation.unknown_focal import pose_of
from lrbench.problems import focal, motions, pnp
from lrbench.problems.record import Annotated, Array, Known, Truth

if TYPE_CHECKING:
    from lrbench.formats.matches.annotations import Annotations


def _reprojection(model: Array, points3d: Array, bearings: Array) -> Array:
    seen = motions.move(model, points3d)
    errors = np.hypot(*(seen[:, :2] / seen[:, 2:] - bearings[:, :2] / bearings[:, 2:]).T)
    return np.where((seen[:, 2] > 0) & (bearings[:, 2] > 0), errors, np.inf)


def _read_truth(annotations: "Annotations", points3d: Array, pixels: Array) -> Annotated:
    from lrbench.formats.matches import cameras, truth

    camera = annotations.take("camera")
    pose = truth.read_true_motion(annotations) if camera else None
    return focal.truth_of(annotations, pose, [cameras.camera_matrix(camera)] if camera else [])


def _count_readings(known: Known, threshold: float) -> tuple[int, dict[str, int]]:
    assert known.truth is not None
    camera, pose = np.array(known.metadata["true_cameras"][0]), pose_of(known.truth)

    def support(reading: Array) -> int:
        errors = PROBLEM.residuals(camera @ reading[:3], known.source, known.target)
        return int(np.count_nonzero(errors < threshold))

    readings = motions.other_readings(pose)
    return support(pose), {name: support(each) for name, each in readings.items()}


PROBLEM = focal.without_calibration(
    pnp.PROBLEM,
    "lrbench.estimation.geometry.pnp_focal",
    residual=_reprojection,
    truth=Truth(
        _read_truth,
        "size, and for the truth R, t and K",
        direction=pnp.CONVENTION,
        count_readings=_count_readings,
    ),
    scene=focal.zoomed_scene(lambda count, rng, noise: pnp.facade(count, rng, noise / 5)),
    picture="lrbench.pictures.pose_focal",
)
