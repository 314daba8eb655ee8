"""One of the user's match files as an instance."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lrbench.datasets.instance import Array, Instance, angle_rad
from lrbench.errors import LrbenchError
from lrbench.estimation.lens import Camera, as_camera, pair_numbers
from lrbench.estimation.unknown_focal import check_image_size, nominal_camera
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
    for geometry in (each for each in map(geometry_of, BUILT_IN) if not each.finds_focal):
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
            "save 'K' in an .npz, or for bearings give an angle in radians, such as 0.01. For an "
            "unknown focal length, add --image-size"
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
            "'K2' in an .npz. For an unknown focal length, add --image-size"
        )
    return instance, CameraPair(*(as_camera(*lens) for lens in lenses))


def read_without_camera(
    file: MatchFile, problem: str, size: Sequence[int] | None
) -> tuple[Instance, Cameras]:
    """Pixels, and nominal cameras for images of this size, or else of the file's own."""
    instance, annotations = read_instance(file, problem, pixels=True), file.annotations
    views = (instance.source, instance.target)[0 if geometry_of(problem).takes_cameras else 1 :]
    if size:
        sizes = [size]
    elif len(views) == 2:
        sizes = list(cameras.two_image_sizes(annotations, *views).values())
    else:
        sizes = [cameras.image_size(own, *views)] if (own := annotations.take("size")) else []
    if not sizes:
        raise LrbenchError(
            f"{file.name} has no image size, which an unknown focal length needs; add "
            "--image-size, or save 'size' in an .npz"
        )
    annotations.image_sizes = (2 * sizes)[: len(views)]
    return instance, nominal_cameras(file.name, annotations.image_sizes, views)


def nominal_cameras(name: str, sizes: Sequence[Sequence[int]], views: Sequence[Array]) -> Cameras:
    """For one view or two, with these pixels. The second may be upright where the first is not."""
    if sorted(sizes[0]) != sorted(sizes[-1]):
        shown = " and ".join("{}x{}".format(*size) for size in sizes)
        raise LrbenchError(
            f"{name}: images of {shown} pixels share no focal length; add --camera and --camera2, "
            "or try a fundamental matrix"
        )
    nominal = [Camera(nominal_camera(size), None) for size in sizes]
    try:
        check_image_size(nominal[0].matrix, views[0], "the image size")
    except ValueError as error:
        raise LrbenchError(f"{name}: {error}") from None
    return CameraPair(*nominal) if len(nominal) == 2 else nominal[0]


def has_only_size(file: MatchFile) -> bool:
    """Whether it tells its images' size, but no camera."""
    names = file.annotations.names
    has_cameras = any(names(f"camera{number}") for number in ("", *"012"))
    return not has_cameras and any(map(names, ("size", "source_size", "target_size")))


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
