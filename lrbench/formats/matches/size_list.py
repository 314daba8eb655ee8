"""The sizes of image pairs, as a table with the columns `name w1 h1 w2 h2`."""

import re
from pathlib import Path
from typing import NamedTuple

from lrbench.errors import LrbenchError
from lrbench.formats import delimited
from lrbench.formats.matches.lines import IGNORED
from lrbench.formats.matches.sides import plain
from lrbench.formats.text import read_text

_COLUMNS = ("name", "w1", "h1", "w2", "h2")
_THOUSANDS = re.compile(r"\d{1,3}[.,]\d{3}")


class Sizes(NamedTuple):
    source: list[int]
    target: list[int]
    """Width and height."""


def read_size_list(path: Path, name: str) -> dict[str, Sizes]:
    """By the pairs' names, in lower case. `name` stands for the file in messages."""
    lines = enumerate(read_text(path).split("\n"), 1)
    header = next(filter(None, (_header(text) for _, text in lines)), None)  # below any titles
    if header is None:
        raise LrbenchError(f"{name} has no header {','.join(_COLUMNS)}; add it, or delete the file")
    delimiter, columns = header
    sizes: dict[str, Sizes] = {}
    for number, text in lines:
        if IGNORED.match(text):
            continue
        fields = delimited.split(text, delimiter)
        pair, *rest = (fields[column].lower() if column < len(fields) else "" for column in columns)
        lengths = [length for length in map(_length_px, rest) if length]
        if not pair or len(lengths) < len(rest):
            raise LrbenchError(
                f"{name}, line {number}: expected a name and four whole numbers of pixels, "
                f"found {text.strip()[:60]!r}; mend or delete the line"
            )
        found = Sizes(lengths[:2], lengths[2:])
        if sizes.setdefault(pair, found) != found:
            raise LrbenchError(f"{name}, line {number}: {pair!r} has other sizes above; keep one")
    return sizes


def _length_px(field: str) -> int | None:
    if not delimited.is_number(field) or _THOUSANDS.fullmatch(field):
        return None
    length = delimited.to_float(field)
    return int(length) if length > 0 and length.is_integer() else None


def _header(line: str) -> tuple[str | None, list[int]] | None:
    """The delimiter and the columns' positions, if the line names them all."""
    for delimiter in delimited.DELIMITERS:
        names = [plain(field).lower() for field in delimited.split(line, delimiter)]
        if all(names.count(column) == 1 for column in _COLUMNS):
            return delimiter, [names.index(column) for column in _COLUMNS]
    return None
