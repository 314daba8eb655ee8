"""A COLMAP database, from version 3.6 to 4: its cameras and matches in, two-view geometries out.

It is SQLite. Blobs are little-endian and row-major.
"""

import hashlib
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats.colmap_cameras import Array, ColmapCamera, colmap_camera

_MOST_IMAGES = 2**31 - 1  # a pair's id is the smaller image id times this, plus the larger
_COLUMNS = {
    "cameras": "camera_id, model, width, height, params, prior_focal_length",
    "images": "image_id, camera_id",
    "keypoints": "image_id, rows, cols, data",
    "matches": "pair_id, rows, cols, data",
    "two_view_geometries": "pair_id, rows, cols, data, config, F, E, H",
}
_FIRST_WITH_NULLS = 4_000_000  # `user_version`; earlier ones hold zeros for what is not set
_UNSET = {"F": [0] * 9, "E": [0] * 9, "H": [0] * 9, "qvec": [1, 0, 0, 0], "tvec": [0] * 3}
_PAGE = 64  # pairs that are read at a time
_CACHED_IMAGES = 512  # 64 MB, at COLMAP's usual limit of 8,192 key points and twice that
_WAIT_S = 2.0  # for another program's write to end
_HEADER = b"SQLite format 3\0"


class View(NamedTuple):
    camera: ColmapCamera
    has_prior: bool
    """Whether its focal length is known."""
    keypoints: NDArray[np.float32]


class Pair(NamedTuple):
    id: int
    first: View
    second: View
    matches: NDArray[np.uint32]


class Geometry(NamedTuple):
    config: int
    inliers: NDArray[np.uint32]
    matrices: dict[str, Array]
    """Any of F, E and H."""


@contextmanager
def opened(path: Path, is_written: bool) -> Iterator["Database"]:
    """Nothing is written before `commit`. SQLite's errors become ours."""
    try:
        with closing(_connect(path, is_written)) as connection:
            yield Database(path, connection)
    except (sqlite3.Error, UnicodeDecodeError) as error:  # a message may quote a damaged schema
        raise LrbenchError(_explain(path, error)) from None


def _connect(path: Path, is_written: bool) -> sqlite3.Connection:
    if not path.is_file():
        raise LrbenchError(f"{path} is no file; give the database that COLMAP has matched in")
    with path.open("rb") as file:
        header = file.read(20)
    if not header.startswith(_HEADER):
        raise LrbenchError(f"{path} is no COLMAP database: it is not an SQLite file")
    # Even a reader would leave a write-ahead log beside it. Without one, nobody has it open.
    is_at_rest = header[18:] == b"\2\2" and not Path(f"{path.resolve()}-wal").exists()
    mode = "mode=rw" if is_written else "immutable=1" if is_at_rest else "mode=ro"
    address = f"{path.resolve().as_uri()}?{mode}"
    return sqlite3.connect(address, _WAIT_S, isolation_level=None, uri=True)


def _explain(path: Path, error: Exception) -> str:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return f"{path} is locked by another program; close that, and run the command again"
    if name.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN")):
        return f"{path} or its folder is read-only; give --output, or check the permissions"
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        return f"{path}: {error}; make room, and run the command again"
    return f"{path} is damaged: {error}"


class Database:
    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path, self.connection, self.execute = path, connection, connection.execute
        columns = {table: self._columns(table) for table in _COLUMNS}
        for table, names in _COLUMNS.items():
            if missing := [name for name in names.split(", ") if name not in columns[table]]:
                lacks = f"{table}.{missing[0]}" if columns[table] else f"table {table}"
                raise LrbenchError(f"{path} is no database of COLMAP 3.6 to 4: it has no {lacks}")
        has_nulls = self.execute("PRAGMA user_version").fetchone()[0] >= _FIRST_WITH_NULLS
        self._unset = {
            name: None if has_nulls else _blob(np.array(values))
            for name, values in _UNSET.items()
            if name in columns["two_view_geometries"]
        }
        self._view = lru_cache(_CACHED_IMAGES)(self._read_view)

    def _columns(self, table: str) -> list[str]:
        return [row[1] for row in self.execute(f"PRAGMA table_info({table})")]

    def check(self) -> None:
        """Whatever can be known to be wrong without reading the key points and the matches."""
        for (camera,) in self.execute("SELECT DISTINCT camera_id FROM images").fetchall():
            self._camera(camera)
        for table, key, widths in (("keypoints", "image", "2, 4, 6"), ("matches", "pair", "2")):
            is_whole = (
                f"cols IN ({widths}) AND typeof(data) = 'blob' AND length(data) = 4*rows*cols"
            )
            query = f"SELECT {key}_id FROM {table} WHERE rows != 0 AND NOT ({is_whole})"
            if row := self.execute(query).fetchone():
                raise self._damaged(f"the {table} of {key} {row[0]} do not have their stated size")
        known = "(SELECT image_id FROM images JOIN keypoints USING (image_id))"
        for image in (f"pair_id / {_MOST_IMAGES}", f"pair_id % {_MOST_IMAGES}"):
            query = f"SELECT {image} FROM matches WHERE rows != 0 AND {image} NOT IN {known}"
            if row := self.execute(query).fetchone():
                raise self._damaged(f"image {row[0]} has matches, but no entry or no key points")

    def _damaged(self, how: str) -> LrbenchError:
        return LrbenchError(f"{self.path} is damaged: {how}")

    def digest(self) -> bytes:
        """Of all that its geometries follow from."""
        digest = hashlib.sha256()
        for table in ("cameras", "images", "keypoints", "matches"):
            for row in self.execute(f"SELECT {_COLUMNS[table]} FROM {table} ORDER BY 1"):
                for value in row:
                    digest.update(value if isinstance(value, bytes) else f"{value!r},".encode())
        return digest.digest()

    def count(self, after: int, is_new: bool) -> int:
        """Of `pairs`."""
        return self.execute(f"SELECT count(*) {_pairs(is_new)}", [after]).fetchone()[0]

    def pairs(self, after: int, is_new: bool) -> Iterator[tuple[int, Pair | None]]:
        """In the order of their ids; with `is_new`, those without a geometry. None has no match."""
        query = f"SELECT pair_id, rows, data {_pairs(is_new)} ORDER BY pair_id LIMIT {_PAGE}"
        while page := self.execute(query, [after]).fetchall():
            for after, rows, data in page:
                yield after, self._pair(after, data) if rows else None

    def _pair(self, pair_id: int, data: bytes) -> Pair:
        matches, images = np.frombuffer(data, "<u4").reshape(-1, 2), divmod(pair_id, _MOST_IMAGES)
        first, second = map(self._view, images)
        highest = matches[:, 0].max(), matches[:, 1].max()
        if highest[0] >= len(first.keypoints) or highest[1] >= len(second.keypoints):
            raise self._damaged("a match of images {} and {} names no key point".format(*images))
        return Pair(pair_id, first, second, matches)

    def _read_view(self, image: int) -> View:
        camera, rows, cols, data = self.execute(
            "SELECT camera_id, rows, cols, data FROM images JOIN keypoints USING (image_id) "
            "WHERE image_id = ?",
            [image],
        ).fetchone()
        points = np.frombuffer(data, "<f4").reshape(rows, cols) if rows else np.empty((0, 2))
        return View(*self._camera(camera), np.array(points[:, :2], np.float32))

    def _camera(self, camera: int) -> tuple[ColmapCamera, bool]:
        query = f"SELECT {_COLUMNS['cameras']} FROM cameras WHERE camera_id = ?"
        if not (row := self.execute(query, [camera]).fetchone()):
            raise self._damaged(f"an image has the camera {camera}, which is not there")
        _, model, width, height, params, prior = row
        is_sized = all(isinstance(each, (int, float)) for each in (width, height))
        if not (is_sized and isinstance(params, bytes) and len(params) % 8 == 0):
            raise self._damaged(f"camera {camera} lacks its size or its parameters")
        label, numbers = f"{self.path}: camera {camera}", np.frombuffer(params, "<f8")
        return colmap_camera(label, model, (width, height), numbers), bool(prior)

    def write(self, pair_id: int, geometry: Geometry) -> None:
        blobs = self._unset | {name: _blob(matrix) for name, matrix in geometry.matrices.items()}
        inliers = geometry.inliers.astype("<u4").tobytes()
        self.execute(
            f"INSERT OR REPLACE INTO two_view_geometries (pair_id, rows, cols, data, config, "
            f"{', '.join(blobs)}) VALUES (?, ?, 2, ?, ?{', ?' * len(blobs)})",
            [pair_id, len(geometry.inliers), inliers, geometry.config, *blobs.values()],
        )


def _pairs(is_new: bool) -> str:
    geometry = "SELECT 1 FROM two_view_geometries WHERE pair_id = matches.pair_id"
    return "FROM matches WHERE pair_id > ?" + f" AND NOT EXISTS ({geometry})" * is_new


def _blob(values: Array) -> bytes:
    return values.astype("<f8").tobytes()
