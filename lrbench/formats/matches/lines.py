"""The kinds of line in a text file of matches: rows, comments, blank ones, and titles."""

import re
from typing import NamedTuple

from lrbench.formats import delimited

# Not "#N/A" or "#DIV/0!": there a spreadsheet has lost a value.
_COMMENT_SIGN = r"(?:#(?![A-Z/0]+[!?]|N/A|#+[,;\t]\s*[-\d#])|%|//)"
COMMENT = re.compile(rf"\s*+{_COMMENT_SIGN}")
IGNORED = re.compile(rf'\s*+(?:{_COMMENT_SIGN}|[\s,;|"]*+$)')
_LIKE_A_VALUE = re.compile(r"\W*+(\d|(n/?a|null|none)\W*$)", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    text: str


def delimiter_of(row: str) -> str | None:
    """Judged without a comment at the row's end, if numbers come before it."""
    start = row.partition(" #")[0]
    return delimited.find_delimiter(start if re.search(r"\d", start) else row)


def fields_of(row: str, delimiter: str | None) -> list[str]:
    """Without a comment at the row's end. A `#` in a delimited field of text starts none."""
    start, _, comment = row.partition(" #")
    if comment and delimiter:
        last = start.rpartition(delimiter)[2].strip()
        if not delimited.is_number(last):
            start = row
    return delimited.split(start, delimiter)


def is_row(text: str, width: int) -> bool:
    """Generous, so that a damaged first row is reported and not skipped as a title."""
    delimiter = delimiter_of(text)
    fields = delimited.trimmed(fields_of(text, delimiter))
    numbers = sum(map(delimited.is_number, fields))
    if numbers >= width or (numbers >= 2 and 2 * numbers >= len(fields)):
        return True
    if numbers and delimiter and len(fields) >= width:
        return True
    words = [word for word in re.split(r"[\s,;|]+", text) if word]
    numeric = sum(_LIKE_A_VALUE.match(word) is not None for word in words)
    return numeric >= width - 1 and 2 * numeric > len(words)
