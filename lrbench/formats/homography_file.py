"""A homography as three rows of three numbers, as HPatches and the Oxford sequences have it."""

import math
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats import delimited
from lrbench.formats.text import read_text

_BLANK_OR_COMMENT = re.compile(r'[\s,;|"]*$|\s*(#|%|//)')


def read_homography(path: Path, name: str | None = None) -> NDArray[np.float64]:
    """The matrix at the scale that the file has. `name` stands for the file in messages."""
    name = name or str(path)

    def error(line_number: int, message: str) -> LrbenchError:
        return LrbenchError(f"{name}, line {line_number}: {message}")

    rows: list[list[float]] = []
    marks = delimited.DecimalMarks()
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if _BLANK_OR_COMMENT.match(line):
            continue
        fields = delimited.trimmed(delimited.split(line, delimited.find_delimiter(line)))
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
    if np.linalg.matrix_rank(rows) < 3:
        raise LrbenchError(f"{name} holds a singular matrix, which is no homography; mend the file")
    return np.array(rows)
