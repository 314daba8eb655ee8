"""What a user's files become, and the plainest kind of them: a file of matches."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from lrbench.datasets.instance import Array, Instance
from lrbench.datasets.match_instance import (
    can_be_angle,
    has_camera,
    read_instance,
    read_with_own_camera,
    with_bearings,
)
from lrbench.estimation.lens import Camera
from lrbench.formats.match_file import open_matches
from lrbench.problems import geometry_of, residuals

if TYPE_CHECKING:
    from lrbench.pictures.scenery import Scenery


@dataclass(frozen=True, eq=False)
class Input:
    instance: Instance
    """With a camera, its target is pixels."""
    threshold: float
    camera: Camera | None = None
    voxel: float | None = None
    scenery: "Scenery | None" = None
    write: Callable[[Path, Array], None] | None = None
    """Saves the source as a model moves it. Only images and clouds have it."""
    objection: Callable[[Array], str | None] | None = None
    """Why a model is no answer after all, or None if it is one."""

    def residuals(self, model: Array) -> Array:
        matches = self.instance.source, self.instance.target
        if self.camera:
            return self.camera.reprojection_errors_px(model, *matches)
        return residuals(self.instance.problem, model, *matches)

    def without_camera(self) -> tuple[Instance, float]:
        """The instance and the threshold as the suite has them: bearings and radians."""
        if not self.camera:
            return self.instance, self.threshold
        return with_bearings(self.instance, self.camera), self.camera.angle_rad(self.threshold)


def from_match_file(path: Path, problem: str, threshold: float, camera: Camera | None) -> Input:
    with open_matches(path) as file:
        has_only_pixels = has_camera(file) and not file.has_arrays_for(3, 3)
        needs_camera = has_only_pixels or not can_be_angle(threshold)
        if geometry_of(problem).takes_bearings and needs_camera and not camera:
            instance, camera = read_with_own_camera(file, problem)
        else:
            instance = read_instance(file, problem, pixels=camera is not None)
    return Input(replace(instance, name=Path(file.name).name), threshold, camera)
