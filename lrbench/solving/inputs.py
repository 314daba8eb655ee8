"""What a user's files become, and the plainest kind of them: a file of matches."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lrbench.datasets.instance import Array, Instance
from lrbench.datasets.match_instance import (
    CameraPair,
    Cameras,
    can_be_angle,
    has_camera,
    has_only_size,
    read_instance,
    read_two_views,
    read_with_own_camera,
    read_without_camera,
    with_bearings,
)
from lrbench.errors import LrbenchError
from lrbench.estimation.hints import Hints
from lrbench.estimation.lens import Camera
from lrbench.formats.match_file import MatchFile, open_matches
from lrbench.formats.matches.annotations import read_scores
from lrbench.formats.matches.form import SCORE_SIGNS
from lrbench.problems import BUILT_IN, focal_name, geometry_of, residuals

if TYPE_CHECKING:
    from lrbench.pictures.scenery import Scenery


@dataclass(frozen=True, eq=False)
class Input:
    instance: Instance
    """With cameras, it has their pixels. Its only extra is `scores`, if they are to be used."""
    threshold: float
    """NaN leaves it to the estimator."""
    camera: Cameras | None = None
    error: str = "symmetric"
    voxel: float | None = None
    viewpoints: Array | None = None
    """Where each cloud's sensor stood, as two rows."""
    scenery: "Scenery | None" = None
    write: Callable[[Path, Array], None] | None = None
    """Saves the source as a model moves it. Only images and clouds have it."""
    objection: Callable[[Array], str | None] | None = None
    """From a model's residuals, why it is no answer after all, or None if it is one."""
    polish: Callable[[Array], Array] | None = None
    """A better model near this one, from more than the matches."""
    warn: Callable[[Array], None] | None = None
    """Tells the user of anything amiss that the best model shows."""

    def hints(self) -> Hints:
        pair = self.instance.clouds
        clouds = (pair.source.points, pair.target.points) if pair else None
        viewpoints = None if self.viewpoints is None else list(self.viewpoints)
        scores = self.instance.extras.get("scores")
        return Hints(scores=scores, error=self.error, clouds=clouds, viewpoints=viewpoints)

    def without_scores(self) -> "Input":
        return replace(self, instance=replace(self.instance, extras={}))

    def residuals(self, model: Array) -> Array:
        matches = self.instance.source, self.instance.target
        if isinstance(self.camera, CameraPair):
            seen = with_bearings(self.instance, self.camera)
            return self.camera.focal_px * residuals(seen.problem, model, seen.source, seen.target)
        if self.camera:  # with a zoom too, since it acts before the nominal camera's matrix
            return self.camera.reprojection_errors_px(model, *matches)
        if self.error == "target":
            return _target_errors(model, *matches)
        return residuals(self.instance.problem, model, *matches)

    def without_camera(self) -> tuple[Instance, float]:
        """The instance and the threshold as the suite has them: bearings and radians."""
        if not self.camera:
            return self.instance, self.threshold
        return with_bearings(self.instance, self.camera), self.camera.angle_rad(self.threshold)


def drawn_as(camera: Camera) -> Array:
    """The pinhole that shows its view in a picture: for a fisheye, a wider one than its matrix."""
    return camera.matrix * ([0.5, 0.5, 1] if camera.lens == "fisheye" else 1)


def from_match_file(
    path: Path,
    problem: str,
    threshold: float | None,
    camera: Cameras | None,
    error: str,
    scored: bool,
    image_size: tuple[int, int] | None = None,
) -> Input:
    with open_matches(path, extra=SCORE_SIGNS if scored else None) as file:
        has_only_pixels = has_camera(file) and not file.has_arrays_for(3, 3)
        needs_camera = has_only_pixels or not can_be_angle(threshold or 0)
        if not camera and focal_name(problem) in BUILT_IN and _has_pixels_and_size(file):
            problem = focal_name(problem)
        if geometry_of(problem).finds_focal:
            instance, camera = read_without_camera(file, problem, image_size)
        elif geometry_of(problem).takes_cameras:
            instance, camera = read_two_views(file, problem, camera)
        elif geometry_of(problem).takes_bearings and needs_camera and not camera:
            instance, camera = read_with_own_camera(file, problem)
        else:
            instance = read_instance(file, problem, pixels=camera is not None)
        extras = {"scores": _scores(file)} if scored else {}
    instance = replace(instance, name=Path(file.name).name, extras=extras)
    return Input(instance, threshold or math.nan, camera, error)


def _has_pixels_and_size(file: MatchFile) -> bool:
    return has_only_size(file) and not file.has_arrays_for(3, 3)


def _scores(file: MatchFile) -> Array:
    scores = read_scores(file.annotations) if file.column is None else file.column
    if scores is None:
        raise LrbenchError(
            f"{file.name} has no scores; name an array, or a column beside named coordinates, "
            "'score' if higher is better or 'ratio' if lower is, or leave out --scores"
        )
    return scores


def _target_errors(homography: Array, source: Array, target: Array) -> Array:
    with np.errstate(all="ignore"):
        mapped = source @ homography[:, :2].T + homography[:, 2]
        errors = np.hypot(*(mapped[:, :2] / mapped[:, 2:] - target).T)
    return np.where(np.isnan(errors), np.inf, errors)
