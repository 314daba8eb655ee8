"""The vertices of PLY files.

Open3D's reader will not do: for a file that is cut short it prints a warning and returns a cloud.
"""

import codecs
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats.atomic import write_atomically
from lrbench.formats.ply_header import Element, parse_header
from lrbench.formats.text import decode

_POSITION, _NORMAL = ("x", "y", "z"), ("nx", "ny", "nz")
_HEADER_END = re.compile(rb"[\r\n][ \t]*end_header[ \t]*(\r\n|\n|\r|\Z)")


class Vertices(NamedTuple):
    """As the file has them, finite or not."""

    points: NDArray[np.float64]
    normals: NDArray[np.float64] | None = None


def read_ply(path: Path) -> Vertices:
    """Text, or binary in either byte order. Faces, colours and the like are ignored."""
    try:
        data = path.read_bytes().removeprefix(codecs.BOM_UTF8)
    except OSError as error:
        raise LrbenchError(f"cannot read {path}: {error.strerror}; check the path") from None
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = decode(data, str(path)).encode()
    end = _HEADER_END.search(data)
    if not end or data.lstrip()[:3] != b"ply":
        raise LrbenchError(f"{path} has no whole PLY header; fetch or export it again")
    header = data[: end.start()].splitlines()
    byte_order, elements = parse_header(header, path)
    *before, vertex = elements
    if not set(_POSITION) <= set(vertex.types):
        raise LrbenchError(f"{path}: its vertices have no x, y and z; export it again")
    if byte_order is None:
        columns = _text_columns(data[end.end() :], len(header) + 2, before, vertex, path)
    else:
        columns = _binary_columns(memoryview(data)[end.end() :], byte_order, before, vertex, path)

    def stacked(names: tuple[str, ...]) -> NDArray[np.float64]:
        with np.errstate(invalid="ignore"):  # a signalling NaN
            return np.stack([columns[name] for name in names], axis=1, dtype=np.float64)

    has_normals = set(_NORMAL) <= set(vertex.types)
    return Vertices(stacked(_POSITION), stacked(_NORMAL) if has_normals else None)


def write_ply(path: Path, vertices: Vertices) -> None:
    """Binary, in single precision."""
    names = _POSITION if vertices.normals is None else _POSITION + _NORMAL
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(vertices.points)}"]
    header += [*(f"property float {name}" for name in names), "end_header\n"]
    rows = np.hstack([block for block in vertices if block is not None], dtype="<f4")
    write_atomically(path, "\n".join(header).encode() + rows.tobytes())


def _binary_columns(
    body: memoryview, byte_order: str, before: list[Element], vertex: Element, path: Path
) -> Any:
    start = sum(element.rows * element.dtype(byte_order).itemsize for element in before)
    row = vertex.dtype(byte_order)
    _check_length(max(0, len(body) - start) // row.itemsize, vertex, path)
    return np.frombuffer(body[start:], row, vertex.rows)


def _text_columns(
    body: bytes, first_line: int, before: list[Element], vertex: Element, path: Path
) -> Any:
    lines = [item for item in enumerate(body.splitlines(), first_line) if item[1].strip()]
    lines = lines[sum(element.rows for element in before) :][: vertex.rows]
    _check_length(len(lines), vertex, path)
    rows = np.empty((vertex.rows, len(vertex.types)))
    for row, (number, line) in zip(rows, lines, strict=True):
        try:
            values = [float(word) for word in line.split()]
        except ValueError:
            values = []
        if len(values) != len(row):
            raise LrbenchError(
                f"{path}, line {number}: expected {len(row)} numbers, found "
                f"{line[:60].decode(errors='replace')!r}; mend the line or export the file again"
            )
        row[:] = values
    return dict(zip(vertex.types, rows.T, strict=True))


def _check_length(found: int, vertex: Element, path: Path) -> None:
    if found < vertex.rows:
        raise LrbenchError(
            f"{path} ends after {found:,} of its {vertex.rows:,} vertices; fetch it again"
        )
