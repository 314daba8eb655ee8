"""Match files: a row a match, the source's coordinates and then the target's.

Above the rows may stand titles, a header and, as in the authors' `orig_pts.txt`, a count. Below
the first row, every line but a comment or a blank one must be a match.
"""

import re
import sys
from array import array
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats import delimited
from lrbench.formats.match_columns import contradicts_order, named_columns
from lrbench.formats.text import decode, read_text

Points = NDArray[np.float64]
Line = tuple[int, str]

_BLANK = re.compile(r'[\s,;|"]*')
# Not "#N/A" or "#DIV/0!": there a spreadsheet has lost a value.
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|//)")
_LIKE_A_VALUE = re.compile(r"\W*(\d|(n/?a|null|none)\W*$)", re.IGNORECASE)


def read_matches(
    path: Path, dimension: int, target_dimension: int | None = None
) -> tuple[Points, Points]:
    """The source points, (N, dimension), and the target points. `Path("-")` is standard input.

    The dimensions (3, 2) mean points and pixels.
    """
    if path == Path("-"):
        name = "standard input"
        return parse_matches(
            decode(sys.stdin.buffer.read(), name), name, dimension, target_dimension
        )
    return parse_matches(read_text(path), str(path), dimension, target_dimension)


def parse_matches(
    text: str, name: str, dimension: int, target_dimension: int | None = None
) -> tuple[Points, Points]:
    """`read_matches` for text at hand. `name` stands for it in messages."""
    table = _Parser(name, dimension, target_dimension or dimension).parse(text)
    return table[:, :dimension].copy(), table[:, dimension:].copy()


class _Parser:
    def __init__(self, name: str, dimension: int, target_dimension: int) -> None:
        self.name, self.dimension = name, dimension
        self.delimiter: str | None = None
        self.width = dimension + target_dimension
        self.columns = list(range(self.width))

    def parse(self, text: str) -> Points:
        lines = [line for line in enumerate(text.split("\n"), 1) if not _BLANK.fullmatch(line[1])]
        start = next((i for i, (_, line) in enumerate(lines) if self._is_row(line)), None)
        if start is None:
            raise LrbenchError(
                f"{self.name} holds no matches; expected rows of {self.width} numbers"
            )
        rows = [line for line in lines[start:] if not _COMMENT.match(line[1])]
        self.delimiter = delimited.find_delimiter(rows[0][1])
        self._read_header(lines[:start], rows[0])
        table = self._read_rows(rows)
        self._check_count(lines[:start], len(table))
        return table

    def _is_row(self, line: str) -> bool:
        """Generous, so that a damaged first row is reported and not skipped as a title."""
        if _COMMENT.match(line):
            return False
        delimiter = delimited.find_delimiter(line)
        fields = delimited.trimmed(delimited.split(line, delimiter))
        numbers = sum(map(delimited.is_number, fields))
        if numbers >= 2 and 2 * numbers >= len(fields):
            return True
        if numbers and delimiter and len(fields) >= self.width:
            return True
        words = [word for word in re.split(r"[\s,;|]+", line) if word]
        numeric = sum(_LIKE_A_VALUE.match(word) is not None for word in words)
        return numeric >= self.width - 1 and 2 * numeric > len(words)

    def _read_header(self, above: list[Line], first_row: Line) -> None:
        if not above and self._fields(first_row[1]) == [str(i) for i in self.columns]:
            raise self._error(
                first_row[0], "these may be column numbers; delete the line, or write 0.0 for 0"
            )
        for _, line in reversed(above):  # NumPy writes its header as a comment
            header = self._fields(_COMMENT.sub("", line, 1) if _COMMENT.match(line) else line)
            if columns := named_columns(header, self.dimension):
                self.width, self.columns = len(header), columns
                return
        for number, line in above:
            header = self._fields(line)
            is_header = len(header) == self.width and not _COMMENT.match(line)
            if is_header and contradicts_order(header, self.dimension):
                raise self._error(number, f"the columns seem out of order; give {self._order()}")

    def _read_rows(self, rows: list[Line]) -> Points:
        values, marks = array("d"), delimited.DecimalMarks()
        for number, line in rows:
            fields = delimited.split(line.partition(" #")[0], self.delimiter)
            filled = len(delimited.trimmed(fields))
            if not filled <= self.width <= len(fields):
                raise self._error(
                    number, f"expected {self.width} fields, found {filled}; give {self._order()}"
                )
            chosen = [fields[column] for column in self.columns]
            for field in chosen:
                if not delimited.is_number(field):
                    raise self._error(
                        number, f"{field[:40]!r} is not a number; mend or delete the line"
                    )
            marks.see(number, chosen)
            values.extend(map(delimited.to_float, chosen))
        marks.check(self._error)
        return np.frombuffer(values).reshape(len(rows), -1)

    def _check_count(self, above: list[Line], found: int) -> None:
        for number, line in above:
            word = line.strip(' \t,;|"')
            if delimited.is_number(word) and delimited.to_float(word) != found:
                raise self._error(
                    number,
                    f"the count is {word[:40]}, but {found} matches follow; "
                    "the file is cut short or the count is wrong",
                )

    def _fields(self, line: str) -> list[str]:
        return delimited.trimmed(delimited.split(line, self.delimiter))

    def _order(self) -> str:
        names = " ".join(axis + side for side in "12" for axis in "xyz"[: self.dimension])
        return f"{names}, or name them so in a header"

    def _error(self, line_number: int, message: str) -> LrbenchError:
        return LrbenchError(f"{self.name}, line {line_number}: {message}")
