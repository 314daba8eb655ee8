"""From the lines above a text file's rows and the first row, which fields are the coordinates."""

import re
from typing import NamedTuple

from lrbench.formats import delimited
from lrbench.formats.matches import columns
from lrbench.formats.matches.form import Form
from lrbench.formats.matches.lines import COMMENT, Line, delimiter_of, fields_of

_LABEL = re.compile(
    r"^\s*(?!unnamed)[a-z][a-z ]*+:\s", re.IGNORECASE
)  # as in "columns: x1 y1 x2 y2"


class Layout(NamedTuple):
    delimiter: str | None
    width: int
    """Fields a row."""
    columns: list[int]
    """The source's coordinates, then the target's, then any extra column."""
    counted: bool = False
    """The first field has no name, and is an index only if it counts the rows."""
    guessed: bool = False
    """No header speaks of the columns."""
    extra_sign: int = 1


def find_layout(above: list[Line], first_row: Line, form: Form) -> Layout:
    delimiter = delimiter_of(first_row.text)
    row = fields_of(first_row.text, delimiter)
    filled = len(delimited.trimmed(row))
    headers = [(line, _names(line, delimiter)) for line in reversed(above)]
    # NumPy writes its header as a comment, but one that is no comment comes first.
    headers.sort(key=lambda header: COMMENT.match(header[0].text) is not None)
    for line, names in headers:
        if named := columns.named_columns(names, form):
            extra, sign = columns.extra_column(names, form)
            wanted = named + extra
            if filled == len(names) + 1:  # R, and pandas with spaces, write no name for the index
                shifted = [column + 1 for column in wanted]
                return Layout(delimiter, filled, shifted, counted=True, extra_sign=sign)
            is_prose = COMMENT.match(line.text) or not delimiter or delimiter not in line.text
            if is_prose and filled == form.width and not columns.names_an_index(names[0]):
                return Layout(delimiter, filled, [sorted(named).index(each) for each in named])
            return Layout(delimiter, len(names), wanted, extra_sign=sign)

    shift = int(filled == form.width + 1)
    layout = Layout(delimiter, form.width + shift, [*range(shift, form.width + shift)])
    has_header = False
    for line, names in headers:
        if filled - shift <= len(names) <= filled:
            is_comment = COMMENT.match(line.text) is not None
            _check_usable(line, names, is_comment, form)
            if shift and len(names) == filled and columns.names_an_index(names[0]):
                return layout
            has_header |= not is_comment and bool(delimiter)
    return layout._replace(counted=bool(shift), guessed=not has_header)


def _names(line: Line, delimiter: str | None) -> list[str]:
    """A header need not have the rows' delimiter: `savetxt` takes it as free text."""
    text = COMMENT.sub("", line.text, 1) if COMMENT.match(line.text) else line.text
    text = _LABEL.sub("", text)
    if not delimiter or delimiter not in text:
        delimiter = next((each for each in ";|,\t" if each in text), None)
    return delimited.trimmed(delimited.split(text, delimiter))


def _check_usable(line: Line, names: list[str], is_comment: bool, form: Form) -> None:
    """Refuse a header that gave no columns, if it speaks against taking them as they come."""
    remedy = f"name the columns {form.order}"
    if named := columns.named_width(names):
        raise form.error(
            line.number,
            f"the header names no source of {form.source} coordinates with one target of "
            f"{form.target}; {remedy}{form.hint(named)}",
        )
    last = names[-form.width :]
    if not is_comment and len(last) == form.width and columns.contradicts_order(last, form):
        raise form.error(line.number, f"the columns seem out of order; {remedy}")
