"""CSV in which text stays text when a spreadsheet opens it."""

import csv
from collections.abc import Iterable
from typing import TextIO

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(stream: TextIO, rows: Iterable[Iterable[object]]) -> None:
    """Numbers are written in full, and None as an empty field."""
    csv.writer(stream, lineterminator="\n").writerows(
        [_as_text(value) if isinstance(value, str) else value for value in row] for row in rows
    )


def _as_text(text: str) -> str:
    """Put an apostrophe before what would be taken for a formula."""
    is_formula = text.startswith(("\t", "\r")) or text.lstrip().startswith(_FORMULA_STARTS)
    # The writer quotes a line feed, but not a lone carriage return, which would end the row.
    return ("'" + text if is_formula else text).replace("\r", "\n")
