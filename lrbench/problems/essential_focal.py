"""The relative pose of two views through one camera, and that camera's focal length."""

from typing import TYPE_CHECKING

import numpy as np

from lrbench.estimation.unknown_focal import pose_of, zoom_of
from lrbench.problems import essential, focal, two_view, two_view_truth
from lrbench.problems.record import Annotated, Array, Known, Truth

if TYPE_CHECKING:
    from lrbench.formats.matches.annotations import Annotations


def _residual(model: Array, source: Array, target: Array) -> Array:
    zoom, essential = zoom_of(model), two_view.essential_of(pose_of(model))
    return zoom * two_view.sampson(essential, source / zoom, target / zoom)


def _read_truth(annotations: "Annotations", source: Array, target: Array) -> Annotated:
    found = two_view_truth.read(annotations, source, target)
    cameras = [*map(np.array, found.metadata.get("cameras", ()))]
    truth = focal.truth_of(annotations, found.extras.get("pose"), cameras)
    return truth._replace(matches=two_view_truth.undistorted(annotations, source, target))


def _count_readings(known: Known, threshold: float) -> tuple[int, dict[str, int]]:
    assert known.truth is not None
    cameras = np.array(known.metadata["true_cameras"])
    return two_view_truth.pose_readings(pose_of(known.truth), cameras, known, threshold)


PROBLEM = focal.without_calibration(
    essential.PROBLEM,
    "lrbench.estimation.geometry.essential_focal",
    residual=_residual,
    truth=Truth(
        _read_truth,
        two_view_truth.ARRAYS,
        direction=two_view_truth.CONVENTION,
        count_readings=_count_readings,
    ),
    scene=focal.zoomed_scene(two_view.street),
    picture="lrbench.pictures.relative_pose_focal",
)
