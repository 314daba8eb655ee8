"""What a match file is expected to hold, and the words for one that holds something else."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError

MAX_ROWS = 20_000_000
"""The estimators take no more."""

Table = NDArray[np.float64]

PIXELS_HINT = "points and pixels, X Y Z u v, need --problem pnp with --camera or an array 'K'"
_OTHER_FORMS = {
    (2, 2, 5): "an extra column needs a name, unless it is the first and counts the rows",
    (2, 2, 6): "6 columns suit --problem rigid3d or pnp",
    (3, 3, 4): "4 columns suit --problem homography",
    (3, 3, 5): PIXELS_HINT,
    (3, 2, 4): "4 columns suit --problem homography",
    (3, 2, 6): "for points and bearings, leave out --camera",
}


@dataclass(frozen=True)
class Form:
    name: str
    """The file, as messages call it."""
    source: int
    target: int
    """Coordinates a point."""
    extra: str | None = None
    """A column of text to read after the coordinates, if the header has it."""

    @property
    def width(self) -> int:
        return self.source + self.target

    @property
    def order(self) -> str:
        if self.source != self.target:
            return "X Y Z u v"
        return " ".join(axis + side for side in "12" for axis in "xyz"[: self.source])

    def hint(self, width: int) -> str:
        """The end of a message about a file with this many columns."""
        hint = _OTHER_FORMS.get((self.source, self.target, width))
        return f" ({hint})" if hint else ""

    def check_rows(self, rows: float, line_number: int | None = None) -> None:
        if rows > MAX_ROWS:
            raise self.error(
                line_number, f"more matches than the limit of {MAX_ROWS:,}; keep the best of them"
            )

    def error(self, line_number: int | None, message: str) -> LrbenchError:
        line = "" if line_number is None else f", line {line_number}"
        return LrbenchError(f"{self.name}{line}: {message}")
