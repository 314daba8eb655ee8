"""OBJ and STL files, as vertices and triangles.

Open3D's readers will not do: they skip faces of over three corners, round to single precision, and
take a bad number for 0.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats.point_table import parse_rows
from lrbench.formats.text import decode, read_text

_STL_HEADER = 84  # bytes; the last four count the facets
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])


class Mesh(NamedTuple):
    vertices: NDArray[np.float64]
    triangles: NDArray[np.int64]


def read_obj(path: Path) -> Mesh:
    """Its `v` and `f` statements. A face's corners count from 1, or back from the latest vertex."""
    lines, count = _statements(read_text(path)), 0
    vertices = _vertices(lines, "v", path)
    triangles: list[list[int]] = []
    for number, (word, *corners) in enumerate(lines, 1):
        count += word == "v"
        if word != "f":
            continue
        places = [corner.partition("/")[0] for corner in corners]
        stated = [int(each) if re.fullmatch(r"[-+]?\d{1,18}", each) else 0 for each in places]
        face = [each - 1 if each > 0 else count + each if each else -1 for each in stated]
        if len(face) < 3 or not 0 <= min(face) <= max(face) < len(vertices):
            raise LrbenchError(
                f"{path}, line {number}: a face needs three or more of the file's "
                f"{len(vertices):,} vertices, not {' '.join(corners)[:60]!r}; export it again"
            )
        triangles += [face] if len(face) == 3 else _triangles_of(face, vertices)
    return Mesh(vertices, np.array(triangles, np.int64).reshape(-1, 3))


def read_stl(path: Path) -> Mesh:
    """Binary or text. A binary file may start with "solid" too, so its size tells."""
    data = path.read_bytes()
    corners = _binary_corners(data, path)
    if corners is None:
        if b"endsolid" not in data.replace(b"\0", b"").lower():
            raise LrbenchError(f"{path} is no whole STL file; fetch or export it again")
        lines = _statements(decode(data, str(path)))
        corners = _vertices(lines, "vertex", path)
        if len(corners) != 3 * sum(words[0] == "endloop" for words in lines):
            raise LrbenchError(f"{path} has a facet without three vertices; export it again")
    vertices, places = np.unique(corners, axis=0, return_inverse=True)
    return Mesh(vertices, places.reshape(-1, 3))


def _binary_corners(data: bytes, path: Path) -> NDArray[np.float64] | None:
    """None if the file is too short for its count, as text is."""
    count = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
    room = (len(data) - _STL_HEADER) // _FACET.itemsize
    if room < count:
        return None
    count = count or room  # a program that writes to a pipe cannot go back to fill it in
    if len(data[_STL_HEADER + count * _FACET.itemsize :].rstrip(b"\0 ")) >= _FACET.itemsize:
        raise LrbenchError(f"{path} goes on after its {count:,} facets; export it again")
    with np.errstate(invalid="ignore"):  # a signalling NaN
        facets = np.frombuffer(data, _FACET, count, _STL_HEADER)
        return facets["corners"].reshape(-1, 3).astype(float)


def _statements(text: str) -> list[list[str]]:
    """Each line's words. A line that ends in a backslash takes those of the next."""
    lines = [line.partition("#")[0].lower().split() or [""] for line in text.splitlines()]
    for at in range(len(lines) - 2, -1, -1):
        if lines[at][-1].endswith("\\"):
            words = " ".join(lines[at])[:-1].split() + " ".join(lines[at + 1]).split()
            lines[at], lines[at + 1] = words or [""], [""]
    return lines


def _vertices(lines: list[list[str]], keyword: str, path: Path) -> NDArray[np.float64]:
    rows = (" ".join(words[1:4]) if words[0] == keyword else "" for words in lines)
    points = parse_rows("\n".join(rows), path, 0, 3)
    if len(points) != sum(words[0] == keyword for words in lines):
        raise LrbenchError(f"{path} has a vertex without x, y and z; export it again")
    return points


def _triangles_of(face: list[int], vertices: NDArray[np.float64]) -> Iterator[list[int]]:
    """By ear clipping, since a fan would cover the notch of a concave face."""
    with np.errstate(all="ignore"):
        points = vertices[face] - vertices[face[0]]
        moments = points[:-1].T @ points[1:]  # its antisymmetric part has the projected areas
        axes = np.unravel_index(np.argmax(moments - moments.T), (3, 3))
    ring, indices = [complex(*point) for point in points[:, axes]], list(face)
    while len(ring) > 3:
        ear = next((k for k in range(len(ring)) if _is_ear(ring, k)), 0)
        yield [indices[(ear + step) % len(ring)] for step in (-1, 0, 1)]
        del ring[ear], indices[ear]
    yield indices


def _is_ear(ring: list[complex], k: int) -> bool:
    """The ring turns left there, and has no other corner in that triangle."""
    a, b, c = ring[k - 1], ring[k], ring[(k + 1) % len(ring)]

    def left(start: complex, end: complex, point: complex) -> float:
        return ((end - start).conjugate() * (point - start)).imag

    others = (z for z in ring if z not in (a, b, c))
    is_empty = not any(min(left(a, b, z), left(b, c, z), left(c, a, z)) >= 0 for z in others)
    return left(a, b, c) > 0 and is_empty
