"""The first model of a VisualSFM reconstruction, in the format NVM_V3."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats.pose_list import Pose, named_row, pose_of
from lrbench.formats.text import read_text

_CAMERA = "name f qw qx qy qz Cx Cy Cz r 0"
_POINT = "`X Y Z R G B n`, then n times `camera feature x y`"
_BLOCK_LINES = 2000  # converted at a time, so that their words take little memory

_Line = tuple[int, str]


class Camera(NamedTuple):
    name: str
    focal_px: float
    pose: Pose
    distortion: float
    """r in m (1 + r |m|^2 / f^2) = f X.xy / X.z, where m is measured from the image's centre."""


class Reconstruction(NamedTuple):
    cameras: list[Camera]
    points: NDArray[np.float64]
    point_indices: NDArray[np.int32]
    """This and the next two have a row for each measurement."""
    camera_indices: NDArray[np.int32]
    measurements_px: NDArray[np.float32]
    """As stored: from the image's centre or, with some exporters, from its top-left corner."""


def read_nvm(path: Path) -> Reconstruction:
    all_lines = read_text(path).split("\n")
    lines = (
        (number, line)
        for number, line in enumerate(all_lines, 1)
        if line.lstrip()[:1] not in ("", "#")
    )
    number, header = next(lines, (1, ""))
    if header.split() != ["NVM_V3"]:
        raise LrbenchError(
            f"{path}, line {number}: expected `NVM_V3` alone, not {header[:60]!r}; "
            "save the model in that format, without a fixed calibration"
        )
    cameras = [_camera(path, *line) for line in _counted(path, lines, "cameras", len(all_lines))]
    point_lines = _counted(path, lines, "points", len(all_lines))
    blocks = [
        _points(path, point_lines[first : first + _BLOCK_LINES], first, len(cameras))
        for first in range(0, len(point_lines), _BLOCK_LINES)
    ]
    number, following = next(lines, (0, ""))
    if len(following.split()) >= 7:
        raise LrbenchError(f"{path}, line {number}: more points than their count; mend the count")
    return Reconstruction(cameras, *map(np.concatenate, zip(*blocks, strict=True)))


def _counted(path: Path, lines: Iterator[_Line], what: str, last_line: int) -> list[_Line]:
    """The lines that a count announces. Nothing is sized by it, so it can be absurd."""
    number, line = next(lines, (last_line, ""))
    word = line.strip()
    if not (word.isascii() and word.isdigit() and len(word) < 19 and int(word)):
        raise LrbenchError(
            f"{path}, line {number}: expected the number of {what}, at least 1, "
            f"not {word[:60]!r}; check the counts, and that the file is whole"
        )
    found = list(islice(lines, min(int(word), last_line)))
    if len(found) < int(word):
        raise LrbenchError(
            f"{path}, line {number}: {int(word):,} {what} are announced, but only "
            f"{len(found):,} lines follow; mend the count, or fetch the file again"
        )
    return found


def _camera(path: Path, number: int, line: str) -> Camera:
    where = f"{path}, line {number}"
    name, values = named_row(line, _CAMERA, where)
    if values[0] <= 0:
        raise LrbenchError(f"{where}: the focal length is {values[0]:g}; it must be positive")
    return Camera(name, values[0], pose_of(values[1:5], values[5:8], where), values[8])


def _points(path: Path, lines: list[_Line], first: int, camera_count: int) -> tuple[NDArray, ...]:
    """The arrays of `Reconstruction` for these lines, whose first is point number `first`."""
    try:
        return _convert([line for _, line in lines], first, camera_count)
    except ValueError:
        for number, line in lines:
            try:
                _convert([line], first, camera_count)
            except ValueError as error:
                raise LrbenchError(
                    f"{path}, line {number}: {str(error)[:120]}; expected {_POINT}"
                ) from None
        raise


def _convert(lines: list[str], first: int, camera_count: int) -> tuple[NDArray, ...]:
    heads, tails, lengths = [], [], []
    for line in lines:
        words = line.split()
        if len(words) < 7:
            raise ValueError("the line is too short")
        heads += words[:7]
        tails += words[7:]
        lengths.append(len(words) - 7)
    head = np.array(heads, float).reshape(-1, 7)
    if (head[:, 6] != np.divide(lengths, 4)).any() or np.mod(lengths, 4).any():
        raise ValueError("the measurements are not as many as their count")
    tail = np.array(tails, float).reshape(-1, 4)
    if not np.isin(tail[:, 0], np.arange(camera_count)).all():
        raise ValueError(f"a camera's index is not one of 0 to {camera_count - 1}")
    indices = np.arange(first, first + len(lines), dtype=np.int32).repeat(head[:, 6].astype(int))
    with np.errstate(over="ignore"):
        return head[:, :3], indices, tail[:, 0].astype(np.int32), tail[:, 2:].astype(np.float32)
