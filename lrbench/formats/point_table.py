"""Point clouds as text: a row a point, which starts with x, y and z."""

import re
from array import array
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats.text import read_text

COLUMNS = {".xyz": 3, ".xyzn": 6, ".xyzrgb": 6, ".pts": 3}
"""The fewest that each format has."""


def read_table(path: Path) -> NDArray[np.float64]:
    text, count = read_text(path), None
    if counted := re.match(r"[ \t]*(\d{1,18})[ \t]*\n", text):
        text, count = text[counted.end() :], int(counted[1])
    table = parse_rows(text, path, int(count is not None), COLUMNS[path.suffix.lower()])
    if count not in (None, len(table)):
        raise LrbenchError(f"{path} holds {len(table):,} of its {count:,} points; export it again")
    return table


def parse_rows(text: str, path: Path, lines_above: int, least: int) -> NDArray[np.float64]:
    """Rows of equal length, parted by spaces or else by commas."""
    values, width = array("d"), 0
    for number, line in enumerate(text.split("\n"), lines_above + 1):
        words = line.split()
        if not words or words[0].startswith(("#", "//")):
            continue
        if len(words) == 1 or words[0].endswith(","):
            words = line.split(",")
        width = width or max(least, len(words))
        try:
            row = [float(word) for word in words]
        except ValueError:
            row = []
        if len(row) != width:
            raise LrbenchError(
                f"{path}, line {number}: expected {width} numbers, found {line[:60]!r}; mend the "
                "line, or start it with #"
            )
        values.extend(row)
    return np.frombuffer(values).reshape(-1, width or least)
