"""A scene's lists and reconstruction, joined into training images and queries."""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from lrbench.config.layers import Table
from lrbench.datasets.instance import Array
from lrbench.datasets.sources.cambridge.camera import median_reprojection_px
from lrbench.errors import LrbenchError
from lrbench.formats.image import read_image
from lrbench.formats.nvm import Reconstruction, read_nvm
from lrbench.formats.pose_list import Pose, read_pose_list
from lrbench.messages import counted, say

SCENE_FILES = MODEL, TRAIN_LIST, TEST_LIST = (
    "reconstruction.nvm",
    "dataset_train.txt",
    "dataset_test.txt",
)
IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg")
_ABSURD_RADII = 1000  # from the middle of the cameras; GreatCourt lists a centre at 3e9 m

_Item = TypeVar("_Item")


class TrainingImage(NamedTuple):
    name: str
    path: Path
    centred_px: NDArray[np.float32]
    point_indices: NDArray[np.int32]


class Query(NamedTuple):
    name: str
    path: Path
    focal_px: float
    distortion: float
    camera_from_world: Array


class Scene(NamedTuple):
    """It has none of the test images' measurements, so no later step can use one."""

    points: Array
    training: list[TrainingImage]
    queries: list[Query]
    facts: dict[str, Any]


def read_scene(
    folder: Path, settings: Table, limit: int | None, skip: Callable[[str], None]
) -> Scene:
    train, test = (_by_stem(folder / file) for file in (TRAIN_LIST, TEST_LIST))
    if both := train.keys() & test.keys():
        say(f"In both lists, so not used for training: {counted(len(both), 'image')}.")
    model = read_nvm(folder / MODEL)
    cameras = _camera_indices(model, train.keys() | test.keys())
    names = sorted(train.keys() & cameras.keys() - both)
    if not names:
        raise LrbenchError(
            f"{folder / MODEL} has none of the training images: it names {model.cameras[0].name!r} "
            f"and {TRAIN_LIST} names {next(iter(train))!r}; use the files of one scene"
        )
    radius = _check_one_frame(folder, [(train[n], model.cameras[cameras[n]].pose) for n in names])
    facts: dict[str, Any] = {"training_images_not_in_model": len(train.keys() - cameras.keys())}
    if limit is not None:
        names = _spread(names, max(settings["quick_training_images"], 5 * limit))
    paths = [_image_path(folder, name) for name in names]
    principal_px, error_px = _origin(folder, model, paths, settings["max_reprojection_px"])
    facts["measured_from"] = "corner" if any(principal_px) else "centre"
    facts["median_reprojection_px"] = error_px

    finite = np.take(np.isfinite(model.points).all(axis=1), model.point_indices)
    usable = finite & np.isfinite(model.measurements_px).all(axis=1)
    training = []
    for name, path in zip(names, paths, strict=True):
        rows = np.flatnonzero(usable & (model.camera_indices == cameras[name]))
        centred_px = model.measurements_px[rows] - np.array(principal_px, np.float32)
        training.append(TrainingImage(name, path, centred_px, model.point_indices[rows]))

    lenses = [(camera.focal_px, camera.distortion) for camera in model.cameras]
    middle = np.median([pose.centre for pose in train.values()], axis=0)
    queries = []
    for name in _spread(sorted(test), limit or len(test)):
        if radius and np.abs(test[name].centre - middle).max() > _ABSURD_RADII * radius:
            skip(f"{TEST_LIST} puts {name} absurdly far from the other cameras")
            continue
        focal_px, distortion = lenses[cameras[name]] if name in cameras else np.median(lenses, 0)
        path, truth = _image_path(folder, name), test[name].camera_from_world
        queries.append(Query(name, path, float(focal_px), float(distortion), truth))
    return Scene(model.points, training, queries, facts)


def _stem(name: str) -> str:
    """The reconstruction says .jpg where the files are .png."""
    path = PureWindowsPath(name)
    return path.as_posix().removesuffix(path.suffix)


def _by_stem(path: Path) -> dict[str, Pose]:
    poses: dict[str, Pose] = {}
    for name, pose in read_pose_list(path).items():
        if poses.setdefault(_stem(name), pose) is not pose:
            raise LrbenchError(f"{path} lists {_stem(name)} with two extensions; remove one")
    return poses


def _camera_indices(model: Reconstruction, stems: Collection[str]) -> dict[str, int]:
    """A camera's name may begin with the folders of the machine that made the model."""
    indices: dict[str, int] = {}
    for index, camera in enumerate(model.cameras):
        parts = _stem(camera.name).split("/")
        endings = ("/".join(parts[first:]) for first in range(len(parts)))
        if stem := next((ending for ending in endings if ending in stems), None):
            indices.setdefault(stem, index)
    return indices


def _image_path(folder: Path, stem: str) -> Path:
    suffixes = (*IMAGE_SUFFIXES, *map(str.upper, IMAGE_SUFFIXES))
    paths = [folder / f"{stem}{suffix}" for suffix in suffixes]
    return next(filter(Path.is_file, paths), paths[0])


def _spread(items: list[_Item], count: int) -> list[_Item]:
    count = min(count, len(items))
    return [items[index * len(items) // count] for index in range(count)]


def _check_one_frame(folder: Path, poses: list[tuple[Pose, Pose]]) -> float:
    """The lists give the truth and the model the points. Returns the cameras' median radius."""
    listed, modelled = np.array([(a.centre, b.centre) for a, b in poses]).swapaxes(0, 1)
    radius = float(np.median(np.abs(listed - np.median(listed, axis=0)).max(axis=1)))
    gap = np.median(np.abs(listed - modelled).max(axis=1))
    turn = np.median([np.abs(a.rotation - b.rotation).max() for a, b in poses])
    if (radius and gap > 0.1 * radius) or turn > 0.1:
        raise LrbenchError(
            f"the poses in {folder / TRAIN_LIST} are not those in {MODEL}; list each camera's "
            "centre and world-to-camera rotation in the model's frame"
        )
    return radius


def _origin(
    folder: Path, model: Reconstruction, images: Iterable[Path], max_error_px: float
) -> tuple[tuple[float, float], float]:
    """Where the measurements have the image's centre, and the median error that it gives."""
    for path in images:
        with suppress(LrbenchError):  # it is named when its features are due
            height, width = read_image(path).shape
            break
    else:
        raise LrbenchError(f"no training image can be read, such as {path}; unpack the whole scene")
    errors = {at: median_reprojection_px(model, at) for at in ((0, 0), (width / 2, height / 2))}
    principal_px = min(errors, key=errors.__getitem__)
    if errors[principal_px] > max_error_px:
        from_centre, from_corner = errors.values()
        raise LrbenchError(
            f"the points of {folder / MODEL} miss their measurements by a median of "
            f"{from_centre:.3g} px if those are from the image's centre, and {from_corner:.3g} px "
            "if from its corner; check the model, or raise max_reprojection_px in [cambridge]"
        )
    return principal_px, errors[principal_px]
