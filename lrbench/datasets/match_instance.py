"""One of the user's match files as an instance."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lrbench.datasets.instance import Instance, angle_rad
from lrbench.errors import LrbenchError
from lrbench.estimation.lens import Camera, as_camera, pair_numbers
from lrbench.formats.match_file import MatchFile
from lrbench.formats.matches import cameras, truth
from lrbench.formats.matches.annotations import Annotations, read_scores
from lrbench.formats.matches.form import PIXELS_WIDTH, Hints
from lrbench.problems import BUILT_IN, geometry_of, problem_named
from lrbench.problems.record import Annotated


class CameraPair(NamedTuple):
    first: Camera
    second: Camera

    @property
    def numbers(self) -> tuple[float, ...]:
        return pair_numbers(self.first.numbers, self.second.numbers)

    @property
    def focal_px(self) -> float:
        return float(np.mean([camera.matrix.diagonal()[:2] for camera in self]))

    def angle_rad(self, length_px: float) -> float:
        return angle_rad(length_px, self.focal_px)


Cameras = Camera | CameraPair
"""Those of a problem that takes bearings, or of one that takes cameras."""


def given_cameras(problem: str, options: Mapping[str, Any]) -> Cameras | None:
    """From --camera and its like, which mean what the Python API's keywords do."""
    if (matrix := options["camera"]) is None:
        return None
    first = as_camera(matrix, options["distortion"], options["lens"] or "pinhole")
    if not geometry_of(problem).takes_cameras:
        return first
    other, distortion, lens = options["camera2"], options["distortion2"], options["lens2"]
    if other is None and distortion is None and lens is None:
        return CameraPair(first, first)
    second = as_camera(matrix if other is None else other, distortion, lens or first.lens)
    return CameraPair(first, second)


def can_be_angle(threshold: float) -> bool:
    """A threshold for bearings that cannot is in pixels."""
    return threshold < math.pi / 2


def has_camera(file: MatchFile) -> bool:
    return bool(file.annotations.names("camera"))


def read_instance(file: MatchFile, problem: str, *, pixels: bool) -> Instance:
    """The matches alone, named as the file is in messages. With `pixels`, the target is (N, 2)."""
    dimension = geometry_of(problem).shape.point_dimension
    source, target = file.read(dimension, 2 if pixels else None, column_hints())
    check_enough(file.name, problem, len(source))
    return Instance(file.name, problem, source, target)


def column_hints() -> Hints:
    """Which of the built-in problems a file of another width would suit."""
    suited: dict[int, list[str]] = {}
    for geometry in map(geometry_of, BUILT_IN):
        suited.setdefault(2 * geometry.shape.point_dimension, []).append(geometry.name)
        if geometry.takes_bearings:
            suited.setdefault(PIXELS_WIDTH, []).append(geometry.name)
    options = {width: f"--problem {' or '.join(names)}" for width, names in suited.items()}
    pixels = f"points and pixels, X Y Z u v, need {options[PIXELS_WIDTH]} with --camera"
    hints = {width: f"{width} columns suit {option}" for width, option in options.items()}
    return hints | {PIXELS_WIDTH: f"{pixels} or an array 'K'"}


def check_enough(name: str, problem: str, matches: int) -> None:
    if matches < (least := geometry_of(problem).shape.least_matches):
        raise LrbenchError(f"{name} holds too few matches: {matches}, and {problem} needs {least}")


def read_with_own_camera(file: MatchFile, problem: str) -> tuple[Instance, Camera]:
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
    instance = read_instance(file, problem, pixels=True)
    matrix, distortion, lens = map(file.annotations.take, ("camera", "distortion", "lens"))
    if matrix is None:  # it had a row for each match
        raise LrbenchError(f"{file.name} has no 3x3 camera matrix; save it as 'K'")
    return instance, as_camera(*cameras.lens_of(matrix, distortion, lens))


def read_two_views(
    file: MatchFile, problem: str, given: Cameras | None
) -> tuple[Instance, CameraPair]:
    """Pixels of two images, and their cameras: those given, or else the file's own."""
    instance = read_instance(file, problem, pixels=True)
    if isinstance(given, CameraPair):
        file.annotations.lenses = [(c.matrix, np.array(c.distortion or ()), c.lens) for c in given]
    if (lenses := cameras.two_lenses(file.annotations)) is None:
        raise LrbenchError(
            f"{file.name} has no cameras, which {problem} needs; add --camera, or save 'K1' and "
            "'K2' in an .npz"
        )
    return instance, CameraPair(*(as_camera(*lens) for lens in lenses))


def annotated(instance: Instance, annotations: Annotations) -> Instance:
    """With the truth, scores and image sizes that its file has for its problem."""
    problem, scores = problem_named(instance.problem), read_scores(annotations)
    if problem.truth:
        found = problem.truth.read(annotations, instance.source, instance.target)
    else:
        found = Annotated(truth.read_true_matrix(annotations, problem.shape.matrix_size))
    source, target = found.matches or (instance.source, instance.target)
    return replace(
        instance,
        source=source,
        target=target,
        truth=found.truth,
        extras={**({} if scores is None else {"scores": scores}), **found.extras},
        metadata={**instance.metadata, **found.metadata},
    )


def with_bearings(instance: Instance, camera: Cameras) -> Instance:
    """As every method takes it: with unit bearings for its pixels, or of two views, with points of
    the planes z = 1."""
    if isinstance(camera, CameraPair):
        from lrbench.problems.two_view_truth import on_plane

        return replace(
            instance,
            source=on_plane(camera.first, instance.source),
            target=on_plane(camera.second, instance.target),
            metadata={**instance.metadata, "focal_px": camera.focal_px},
        )
    bearings = camera.bearings(instance.target)
    with np.errstate(all="ignore"):  # a row that is not finite stays so
        bearings /= np.linalg.norm(bearings, axis=1, keepdims=True)
    focal_px = float(min(camera.matrix[0, 0], camera.matrix[1, 1]))
    return replace(instance, target=bearings, metadata={**instance.metadata, "focal_px": focal_px})
