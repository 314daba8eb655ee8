"""Redwood's .log and .info files: records of a line `i j n` and a 4x4 or 6x6 matrix."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats.text import read_text

MAX_FRAGMENTS = 100_000

Pair = tuple[int, int]
"""Fragments i and j, from 0. A pose maps j into i."""


class Records(NamedTuple):
    fragments: int | None
    """The scene's count, n. None for a file without records."""
    matrices: dict[Pair, NDArray[np.float64]]


def read_log(path: Path, *, finite: bool = False) -> Records:
    """Unless `finite`, a pose may hold NaN, as a method that failed writes it."""
    return _read(path, 4, finite)


def read_info(path: Path) -> Records:
    return _read(path, 6, finite=True)


def format_records(records: Records) -> str:
    """With every digit, so that reading it gives the same numbers."""
    lines = []
    for (i, j), matrix in sorted(records.matrices.items()):
        lines.append(f"{i}\t{j}\t{records.fragments}\n")
        lines.extend("\t".join(map(repr, row)) + "\n" for row in matrix.tolist())
    return "".join(lines)


class _Line(NamedTuple):
    path: Path
    number: int
    words: list[str]

    def error(self, cause: str, remedy: str = "mend the line") -> LrbenchError:
        return LrbenchError(f"{self.path}, line {self.number}: {cause}; {remedy}")

    def numbers(self, count: int, expected: str) -> list[float]:
        try:
            if len(self.words) == count:
                return [float(word) for word in self.words]
        except ValueError:
            pass
        raise self.error(f"expected {expected}, found {' '.join(self.words)[:60]!r}")


def _read(path: Path, size: int, finite: bool) -> Records:
    lines, fragments = list(_lines(path)), None
    matrices: dict[Pair, NDArray[np.float64]] = {}
    for start in range(0, len(lines), size + 1):
        head, *rows = lines[start : start + size + 1]
        i, j, count = _head(head)
        if fragments not in (None, count):
            cause = f"a scene of {count} fragments follows one of {fragments}"
            raise head.error(cause, "keep one scene in a file")
        if (i, j) in matrices:
            raise head.error(f"the pair {i} {j} comes twice", "keep one of them")
        matrix = np.array([row.numbers(size, f"a row of {size} numbers") for row in rows])
        if len(rows) < size:
            raise head.error("the file ends inside this record", "fetch or write it again")
        if not np.isfinite(matrix).all():
            if finite:
                raise head.error("this record's matrix is not finite", "mend it")
        elif size == 4 and abs(matrix[3] - (0, 0, 0, 1)).max() > 1e-3:
            raise rows[3].error("a pose must end with 0 0 0 1", "write the matrix row by row")
        fragments, matrices[i, j] = count, matrix
    return Records(fragments, matrices)


def _lines(path: Path) -> Iterator[_Line]:
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if words := line.partition("#")[0].split():
            yield _Line(path, number, words)


def _head(line: _Line) -> tuple[int, int, int]:
    i, j, count = values = line.numbers(3, "`i j n`: two fragments and the scene's count of them")
    if not all(value.is_integer() for value in values) or not 0 <= min(i, j) <= max(i, j) < count:
        raise line.error(f"{i:g} and {j:g} are not both among {count:g} fragments numbered from 0")
    if count > MAX_FRAGMENTS:
        raise line.error(f"{count:g} fragments are more than the limit of {MAX_FRAGMENTS:,}")
    return int(i), int(j), int(count)
