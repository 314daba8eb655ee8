"""The vertices of PLY files.

Open3D's reader will not do: for a file that is cut short it prints a warning and returns a cloud.
"""

import codecs
import re
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats.atomic import write_atomically
from lrbench.formats.ply_header import Element, Header, parse_header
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
    header_lines = data[: end.start()].splitlines()
    header = parse_header(header_lines, path)
    vertex = header.vertex
    if not set(_POSITION) <= set(vertex.types):
        raise LrbenchError(f"{path}: its vertices have no x, y and z; export it again")
    if header.byte_order is None:
        columns = _text_columns(data[end.end() :], len(header_lines) + 2, header, path)
    else:
        columns = _binary_columns(memoryview(data)[end.end() :], header.byte_order, header, path)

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


def _binary_columns(body: memoryview, byte_order: str, header: Header, path: Path) -> Any:
    start = sum(element.rows * element.dtype(byte_order).itemsize for element in header.before)
    row, count = header.vertex.dtype(byte_order), header.vertex.rows
    if header.vertex.lists:
        body, start = _without_lists(body[start:], byte_order, header.vertex), 0
    rest = body[start + count * row.itemsize :]
    goes_on = len(rest) > 2 or bool(bytes(rest).strip())  # some writers add a line end
    _check_length(max(0, len(body) - start) // row.itemsize, goes_on, header, path)
    return np.frombuffer(body[start:], row, count)


def _without_lists(body: memoryview, byte_order: str, vertex: Element) -> memoryview:
    """The whole rows' plain properties, then whatever follows the last vertex."""
    ends = np.cumsum([0, *(int(kind[1]) for kind in vertex.types.values())]).tolist()
    order: Literal["little", "big"] = "little" if byte_order == "<" else "big"
    kept, at = bytearray(), 0
    for _ in range(vertex.rows):
        row, done = b"", 0
        for place, length, item in vertex.lists:
            row += body[at : (at := at + ends[place] - done)]
            items = int.from_bytes(body[at : (at := at + int(length[1]))], order)
            at, done = at + items * int(item[1]), ends[place]
        row += body[at : (at := at + ends[-1] - done)]
        if at > len(body):
            break
        kept += row
    return memoryview(kept + body[at:])


def _text_columns(body: bytes, first_line: int, header: Header, path: Path) -> Any:
    vertex, numbered = header.vertex, enumerate(body.rstrip(b"\x1a").splitlines(), first_line)
    lines = [item for item in numbered if item[1].strip()]
    lines = lines[sum(element.rows for element in header.before) :]
    _check_length(len(lines), len(lines) > vertex.rows, header, path)
    rows = np.empty((vertex.rows, len(vertex.types)))
    for row, (number, line) in zip(rows, lines, strict=False):
        try:
            values = [float(word) for word in line.split()]
            for place, _, _ in vertex.lists:
                if not 0 <= (items := int(values[place])) < len(values) - place:
                    raise ValueError
                del values[place : place + 1 + items]
        except (ValueError, IndexError, OverflowError):
            values = []
        if len(values) != len(row):
            raise LrbenchError(
                f"{path}, line {number}: expected {len(row)} numbers, found "
                f"{line[:60].decode(errors='replace')!r}; mend the line or export the file again"
            )
        row[:] = values
    return dict(zip(vertex.types, rows.T, strict=True))


def _check_length(found: int, goes_on: bool, header: Header, path: Path) -> None:
    count = header.vertex.rows
    if found < count:
        raise LrbenchError(f"{path} ends after {found:,} of its {count:,} vertices; fetch it again")
    if goes_on and not header.has_more:
        raise LrbenchError(
            f"{path} goes on after its {count:,} vertices; mend the count, or export it again"
        )
