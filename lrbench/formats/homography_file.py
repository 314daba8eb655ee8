"""A homography as three rows of three numbers, as HPatches and the Oxford sequences have it."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats import delimited
from lrbench.formats.matches.lines import IGNORED, delimiter_of, fields_of, is_row
from lrbench.formats.text import read_text


def read_homography(path: Path, name: str | None = None) -> NDArray[np.float64]:
    """The matrix at the scale that the file has. `name` stands for the file in messages."""
    name = name or str(path)

    def error(line_number: int, message: str) -> LrbenchError:
        return LrbenchError(f"{name}, line {line_number}: {message}")

    rows: list[list[float]] = []
    marks = delimited.DecimalMarks()
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if IGNORED.match(line) or not (rows or is_row(line, 3)):  # titles may stand above
            continue
        fields = delimited.trimmed(fields_of(line, delimiter_of(line)))
        if len(fields) != 3 or len(rows) == 3:
            raise error(number, "expected three rows of three numbers and no more; mend the file")
        for field in fields:
            if not (delimited.is_number(field) and math.isfinite(delimited.to_float(field))):
                raise error(number, f"{field[:40]!r} is not a finite number; mend the line")
        marks.see(number, fields)
        rows.append([delimited.to_float(field) for field in fields])
    marks.check(error)
    if len(rows) < 3:
        raise LrbenchError(f"{name} has {len(rows)} of a homography's three rows; fetch it again")
    if is_singular(np.array(rows)):
        raise LrbenchError(f"{name} holds a singular matrix, which is no homography; mend the file")
    return np.array(rows)


def is_singular(matrix: NDArray[np.float64]) -> bool:
    """Rows and columns are scaled first: in map coordinates the entries span 15 powers of ten."""
    for axis in (0, 1):
        largest = abs(matrix).max(axis, keepdims=True)
        matrix = matrix / np.where(largest > 0, largest, 1)
    return bool(np.linalg.matrix_rank(matrix) < 3)
