"""The .h5 files of posebench, PoseLib's benchmark: a group an instance."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lrbench.errors import LrbenchError, Unusable
from lrbench.formats.colmap_cameras import Array, ColmapCamera, colmap_camera
from lrbench.formats.matches.form import MAX_ROWS


class Case(NamedTuple):
    source: Array
    """Pixels of the first view, or points in space."""
    target: Array
    cameras: list[ColmapCamera]
    """Of two views, or of one."""
    rotation: Array
    translation: Array


@contextmanager
def _opened(path: Path, label: str) -> Iterator[Any]:
    try:
        import h5py
    except ImportError:
        raise LrbenchError("this needs h5py; run `pip install h5py`") from None
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:  # all are h5py's
        raise Unusable(f"cannot read {label} as HDF5: {error}") from None


def groups_of(path: Path) -> dict[str, bool]:
    """Each instance's name, with whether it has two views."""
    with _opened(path, path.name) as file:
        members = {name: group for name, group in file.items() if hasattr(group, "keys")}
        found = {name: "p3d" not in group for name, group in members.items()}
        if not any("p3d" in group or "x1" in group for group in members.values()):
            raise Unusable(f"{path.name} is not posebench's: it has no group with x1 or p3d")
        return found


def read_case(path: Path, name: str, label: str) -> Case:
    with _opened(path, label) as file:
        group = file[name]
        sides, cameras = {"x1": 2, "x2": 2}, ["camera1", "camera2"]
        if "p3d" in group:
            sides, cameras = {"p3d": 3, "p2d": 2}, ["camera"]
        source, target = (_numbers(group, key, label) for key in sides)
        for (key, width), points in zip(sides.items(), (source, target), strict=True):
            if points.shape != (*source.shape[:1], width):
                raise LrbenchError(f"{label}: {key} has the shape {points.shape}, not (N, {width})")
        lenses = [_camera(group, key, label) for key in cameras]
        return Case(source, target, lenses, *(_numbers(group, key, label) for key in "Rt"))


def _array(group: Any, key: str, label: str) -> np.ndarray:
    if not hasattr(stored := group.get(key), "dtype"):
        raise LrbenchError(f"{label} has no array {key}")
    if (stored.size or 0) > 3 * MAX_ROWS:
        raise LrbenchError(f"{label}: {key} is too large, with the shape {stored.shape}")
    return np.asarray(stored[()])


def _numbers(group: Any, key: str, label: str) -> Array:
    if (array := _array(group, key, label)).dtype.kind not in "fiu":
        raise LrbenchError(f"{label}: {key} is of the type {array.dtype}, not of real numbers")
    return array.astype(np.float64, order="C")


def _camera(group: Any, key: str, label: str) -> ColmapCamera:
    model = _array(group, f"{key}/model", label).ravel().tolist()
    size = np.hstack([_numbers(group, f"{key}/{x}", label).ravel() for x in ("width", "height")])
    if len(model) != 1 or len(size) != 2 or not np.isfinite(size).all():
        raise LrbenchError(f"{label}: {key} must have one model, one width and one height")
    name = model[0].decode("latin-1") if isinstance(model[0], bytes) else model[0]
    params = _numbers(group, f"{key}/params", label).ravel()
    return colmap_camera(f"{label}: {key}", name, (int(size[0]), int(size[1])), params)
