"""A table, apart from the formats that it is written in."""

import math
from collections.abc import Callable
from dataclasses import dataclass

TIMES = "\N{MULTIPLICATION SIGN}"


@dataclass(frozen=True)
class Cell:
    text: str
    value: float | str | None = None
    """Unrounded, for CSV."""
    best: bool = False
    more: tuple[float | None, ...] = ()
    """The other numbers in `text`, as `Table.more_headers` names them."""


ABSENT = Cell("-")


@dataclass(frozen=True)
class Table:
    title: str
    label_headers: list[str]
    value_headers: list[str]
    rows: list[tuple[list[str], list[Cell]]]
    """Each has its labels and its cells. Neighbours with one first label form a block."""
    more_headers: tuple[str, ...] = ()
    """In CSV, these columns follow each value's, and hold its cell's `more`."""
    prose: bool = False
    """Its cells are phrases, which are aligned left and may wrap."""
    folded: bool = False
    """Detail, which the page folds away and the terminal leaves out."""
    narrow: "Table | None" = None
    """The same figures in fewer columns, which the page shows in its place."""

    @property
    def headers(self) -> list[str]:
        return self.label_headers + self.value_headers

    def shown_rows(self) -> list[tuple[list[str], list[Cell]]]:
        """With a block's label only on its first row."""
        previous = [None, *(labels[0] for labels, _ in self.rows)]
        return [
            (["" if labels[0] == above else labels[0], *labels[1:]], cells)
            for (labels, cells), above in zip(self.rows, previous, strict=False)
        ]

    def grid(self, escape: Callable[[str], str], bold: str) -> list[list[str]]:
        """The headers and the shown rows. `bold` is a format for the best values."""
        grid = [list(map(escape, self.headers))]
        for labels, cells in self.shown_rows():
            values = [(bold if cell.best else "{}").format(escape(cell.text)) for cell in cells]
            grid.append([*map(escape, labels), *values])
        return grid


def one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def rounded(value: float) -> str:
    """Three significant digits, but every digit before the point."""
    if not math.isfinite(value) or value == 0:
        return f"{value:g}"
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.1e}"
    magnitude = int(f"{value:.2e}".partition("e")[2])
    return f"{value:,.{max(0, 2 - magnitude)}f}"


def short(value: float) -> str:
    """For counts, which run to millions."""
    if 1e4 <= value < math.inf:
        return f"{rounded(value / 1e6)}M" if value >= 999_500 else f"{rounded(value / 1e3)}k"
    return f"{value:,.0f}" if float(value).is_integer() else rounded(value)


def times(factor: float) -> str:
    return rounded(factor) + TIMES


def number(value: float | None) -> Cell:
    return ABSENT if value is None or math.isnan(value) else Cell(rounded(value), value)


def words(text: str) -> Cell:
    """A cell that is text in CSV too."""
    return Cell(text, text)
