"""The header of a PLY file, as far as its vertices."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lrbench.errors import LrbenchError

_BYTE_ORDERS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = {
    "char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4",
    "int8": "i1", "uint8": "u1", "int16": "i2", "uint16": "u2", "int32": "i4", "uint32": "u4",
    "float": "f4", "double": "f8", "float32": "f4", "float64": "f8",
}  # fmt: skip


class Element(NamedTuple):
    name: str
    rows: int
    types: dict[str, str]
    """By property, without those that are lists."""
    lists: list[tuple[int, str, str]]
    """Of each: how many plain properties precede it, and the types of its length and its items."""

    def dtype(self, byte_order: str) -> np.dtype[Any]:
        return np.dtype([(name, byte_order + kind) for name, kind in self.types.items()])


class Header(NamedTuple):
    byte_order: str | None
    """None for text."""
    before: list[Element]
    vertex: Element
    has_more: bool
    """Whether rows of another element, such as faces, follow the vertices."""


def parse_header(lines: list[bytes], path: Path) -> Header:
    encoding, has_more = None, False
    elements: list[Element] = []
    for number, line in enumerate(lines, 1):
        match line.decode("ascii", errors="replace").split():
            case [] | ["ply"] | ["comment" | "obj_info", *_]:
                pass
            case ["format", name, _] if name in _BYTE_ORDERS:
                encoding = name
            case ["element", *_] if elements and elements[-1].name == "vertex":
                later = (each.split() for each in lines[number - 1 :])
                has_more = any(w[:1] == [b"element"] and w[2:] != [b"0"] for w in later)
                break
            case ["element", name, rows] if rows.isdecimal() and len(rows) < 19:
                elements.append(Element(name, int(rows), {}, []))
            case ["property", "list", *_] if elements and not elements[-1].rows:
                pass
            case ["property", "list", length, item, _] if (
                elements and elements[-1].name == "vertex" and {length, item} <= set(_TYPES)
            ):
                elements[-1].lists.append((len(elements[-1].types), _TYPES[length], _TYPES[item]))
            case ["property", kind, name] if (
                elements and kind in _TYPES and name not in elements[-1].types
            ):
                elements[-1].types[name] = _TYPES[kind]
            case words:
                raise LrbenchError(
                    f"{path}, line {number}: cannot use {' '.join(words)[:60]!r}; export the "
                    "cloud as PLY with the vertices first, and each property once"
                )
    if encoding is None or not elements or elements[-1].name != "vertex":
        raise LrbenchError(f"{path}: its header lacks the format or the vertices; export it again")
    return Header(_BYTE_ORDERS[encoding], elements[:-1], elements[-1], has_more)
