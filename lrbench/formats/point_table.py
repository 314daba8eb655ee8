"""Point clouds as text: a row a point, which starts with x, y and z."""

import re
from array import array
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats import delimited
from lrbench.formats.matches.lines import IGNORED
from lrbench.formats.text import read_text

COLUMNS = {".xyz": 3, ".xyzn": 6, ".xyzrgb": 6, ".pts": 3}
"""The fewest that each format has."""

_HEADER = re.compile(r"\W*x\W+y\W+z\b", re.IGNORECASE)
_COUNT = re.compile(r"^[ \t]*(\d{1,18})[ \t]*$", re.MULTILINE)


def read_table(path: Path) -> NDArray[np.float64]:
    """A line with one number counts the rows below it. Leica's PTS has one above each scan."""
    text, least = read_text(path), COLUMNS[path.suffix.lower()]
    counts = [int(each) for each in _COUNT.findall(text)]
    table = parse_rows(_COUNT.sub("", text), path, 0, least)
    if counts and sum(counts) != len(table):
        raise LrbenchError(
            f"{path} holds {len(table):,} of its {sum(counts):,} points; export it again"
        )
    return table


def parse_rows(text: str, path: Path, lines_above: int, least: int) -> NDArray[np.float64]:
    """Rows of equal length, with decimal points. A header must start with x, y and z."""
    values, width, delimiter = array("d"), 0, None
    for number, line in enumerate(text.split("\n"), lines_above + 1):
        if IGNORED.match(line) or (not width and _HEADER.match(line)):
            continue
        if not width:
            delimiter = delimited.find_delimiter(line.replace("\t", " "))
        fields = delimited.trimmed(delimited.split(line, delimiter))
        width = width or max(least, len(fields))
        try:
            row = [float(field) for field in fields]
        except ValueError:
            row = []
        if len(row) != width:
            raise LrbenchError(
                f"{path}, line {number}: expected {width} numbers such as 1.5, found "
                f"{line[:60]!r}; give each point a line that starts with x, y and z"
            )
        values.extend(row)
    return np.frombuffer(values).reshape(-1, width or least)
