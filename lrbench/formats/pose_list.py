"""Cambridge Landmarks' lists of images with their poses: `name X Y Z qw qx qy qz`."""

import math
import re
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from lrbench.errors import LrbenchError
from lrbench.formats.text import read_text

_ROW = "name X Y Z qw qx qy qz"
# What tells a row, even a damaged one, from a title: an image's name, or several decimals
_SIGN_OF_A_ROW = re.compile(r"\.(png|jpe?g)\b|(\d[.,]\d.*){3}|(\s\S*\d){7}", re.IGNORECASE)


class Pose(NamedTuple):
    rotation: NDArray[np.float64]
    """World to camera."""
    centre: NDArray[np.float64]

    @property
    def camera_from_world(self) -> NDArray[np.float64]:
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = self.rotation, -self.rotation @ self.centre
        return matrix


def read_pose_list(path: Path) -> dict[str, Pose]:
    """By the image's path from the list's folder, with forward slashes, in the file's order."""
    poses: dict[str, Pose] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        line = line.strip()
        if not line or line.startswith("#") or not (poses or _SIGN_OF_A_ROW.search(line)):
            continue
        where = f"{path}, line {number}"
        name, values = named_row(line, _ROW, where)
        relative = PureWindowsPath(name)
        if relative.anchor or ".." in relative.parts or not relative.name:
            raise LrbenchError(f"{where}: {name!r} is not in the list's folder; give a path in it")
        if relative.as_posix() in poses:
            raise LrbenchError(f"{where}: {name!r} is listed twice; remove one of the rows")
        poses[relative.as_posix()] = pose_of(values[3:], values[:3], where)
    if not poses:
        raise LrbenchError(f"{path} lists no image; expected rows of `{_ROW}`")
    return poses


def named_row(line: str, form: str, where: str) -> tuple[str, list[float]]:
    """A name, which may hold spaces, and a finite number for each further word of `form`."""
    count = len(form.split()) - 1
    name, *fields = line.strip().rsplit(None, count)
    try:
        values = [float(field) for field in fields]
    except ValueError:
        values = []
    # A number at the end of the name is a column too many, which would shift all the others.
    surplus = re.search(r"\s[-+.\deE]+$", name)
    if len(values) != count or surplus or not all(map(math.isfinite, values)):
        raise LrbenchError(
            f"{where}: expected `{form}`, with finite numbers between spaces, "
            f"not {line.strip()[:120]!r}; mend the line"
        )
    return name, values


def pose_of(wxyz: Sequence[float], centre: Sequence[float], where: str) -> Pose:
    """Rounding leaves a quaternion slightly off unit length; more means other columns."""
    length = math.hypot(*wxyz)
    if not 0.9 < length < 1.1:
        raise LrbenchError(
            f"{where}: the quaternion has length {length:.3g}, not 1; check the columns' order"
        )
    return Pose(Rotation.from_quat([*wxyz[1:], wxyz[0]]).as_matrix(), np.array(centre))
