"""What a match file is expected to hold, and the words for one that holds something else."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError

MAX_ROWS = 20_000_000
"""The estimators take no more."""

Table = NDArray[np.float64]

Hints = Mapping[int, str]
"""By a number of columns, what else a file that has so many may be meant for."""

Signs = Mapping[str, int]
"""The names that a column may have, each with the sign that its values then get."""

SCORE_SIGNS: Signs = {"scores": 1, "score": 1, "ratio": -1, "ratios": -1}
"""They make the higher number that of the likelier match."""

PIXELS_WIDTH = 5
"""Of points and pixels, X Y Z u v."""
_OTHER_FORMS = {
    (2, 2, 5): "an extra column needs a name, unless it is the first and counts the rows",
    (3, 2, 6): "for points and bearings, leave out --camera",
}


@dataclass(frozen=True)
class Form:
    name: str
    """The file, as messages call it."""
    source: int
    target: int
    """Coordinates a point."""
    extra: Signs = field(default_factory=dict)
    """A column to read after the coordinates, if the header has it."""
    hints: Hints = field(default_factory=dict)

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
        return f" ({hint})" if hint else self.other_use(width)

    def other_use(self, width: int) -> str:
        """Likewise, where no column can be an extra one."""
        return f" ({self.hints[width]})" if width in self.hints and width != self.width else ""

    def check_rows(self, rows: float, line_number: int | None = None) -> None:
        if rows > MAX_ROWS:
            raise self.error(
                line_number, f"more matches than the limit of {MAX_ROWS:,}; keep the best of them"
            )

    def error(self, line_number: int | None, message: str) -> LrbenchError:
        line = "" if line_number is None else f", line {line_number}"
        return LrbenchError(f"{self.name}{line}: {message}")
