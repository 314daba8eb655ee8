"""Lidar scans: LAS and LAZ through laspy, and KITTI's rows of four floats."""

import io
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats.atomic import write_atomically

LAS_SUFFIXES = (".las", ".laz")


def read_kitti(path: Path) -> NDArray[np.float64]:
    """It has no header, so only its intensities tell it from other layouts.

    A nuScenes file, named NAME.pcd.bin, has a fifth number in each row.
    """
    data, width = path.read_bytes(), 5 if path.name.lower().endswith(".pcd.bin") else 4
    if not len(data) % (4 * width) and not data.isascii():
        with np.errstate(invalid="ignore"):  # a signalling NaN
            rows = np.frombuffer(data, "<f4").reshape(-1, width).astype(float)
        if _has_intensities(rows[np.isfinite(rows).all(axis=1)]):
            return rows[:, :3]
    raise LrbenchError(
        f"{path} is not KITTI's rows of four float32: x, y, z and an intensity from 0 to 65535; "
        "convert it to that, or to .ply"
    )


def _has_intensities(rows: NDArray[np.float64]) -> bool:
    """Rows of 3, 5 or 6 numbers, read as rows of 4, have the same mixture in y and in the last."""
    last = rows[:, 3]
    if not ((last >= 0) & (last < 2**16)).all():
        return False
    if (last <= 1).all() or not (last % 1).any():
        return True
    places = np.searchsorted(np.sort(rows[:, 1]), np.sort(last))
    gap = np.abs(places - np.arange(len(last))).max() / len(last)
    return bool(gap > 3 / math.sqrt(len(last)))  # Kolmogorov and Smirnov's test, at 1 in 4,000


def read_las(path: Path) -> Any:
    """laspy's `LasData`."""
    import laspy  # type: ignore[import-untyped, unused-ignore]

    data = path.read_bytes()
    try:
        with laspy.open(io.BytesIO(data), laz_backend=laspy.LazBackend.Lazrs) as reader:
            count = reader.header.point_count
            if count <= 100 * len(data) and len(scan := reader.read()) == count:
                return scan
        cause = f"it does not hold its {count:,} points"
    except Exception as error:  # laspy passes on those of NumPy, struct and lazrs too
        cause = str(error) or type(error).__name__
    raise LrbenchError(f"{path} is no whole LAS file ({cause}); fetch or export it again")


def write_las(path: Path, points: NDArray[np.float64], original: Any = None) -> None:
    """The finite points, with their other fields in `original` but not its reference system."""
    import laspy

    finite = np.isfinite(points).all(axis=1)
    points = points[finite]
    if original is None:
        scan = laspy.LasData(laspy.LasHeader(point_format=0))
    else:
        header = laspy.LasHeader(point_format=original.point_format)
        header.global_encoding.gps_time_type = original.header.global_encoding.gps_time_type
        scan = laspy.LasData(
            header, laspy.PackedPointRecord(original.points.array[finite], header.point_format)
        )
    step = 10.0 ** math.ceil(math.log10(np.ptp(points, axis=0).max() / 2e9))  # for 32-bit integers
    scan.header.scales = scan.points.scales = np.full(3, step)
    scan.header.offsets = scan.points.offsets = points.min(axis=0)
    scan.x, scan.y, scan.z = points.T
    scan.write(stream := io.BytesIO(), do_compress=path.suffix.lower() == ".laz")
    write_atomically(path, stream.getvalue())
