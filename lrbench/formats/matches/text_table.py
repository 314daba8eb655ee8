"""Matches as text.

Above the rows may stand titles, a header and, as in the authors' `orig_pts.txt`, a count. Below
the first row, every line but a comment or a blank one must be a match.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, filterfalse, islice

import numpy as np

from lrbench.errors import LrbenchError
from lrbench.formats import delimited
from lrbench.formats.matches.form import Form, Table
from lrbench.formats.matches.layout import find_layout
from lrbench.formats.matches.lines import IGNORED, Line, delimiter_of, fields_of
from lrbench.formats.matches.rows import RowReader
from lrbench.formats.matches.top import read_top

_BLOCK_LINES = 4096


def read_table(lines: Iterable[str], form: Form) -> Table:
    """The source's and the target's coordinates, side by side, and then any extra column."""
    lines = iter(lines)
    above, first = read_top(enumerate(lines, 1), form)
    counts = [line for line in above if delimited.is_number(_bare(line))]
    for line in counts:
        form.check_rows(delimited.to_float(_bare(line)), line.number)
    reader = RowReader(find_layout(above, first, form), form)
    table = np.concatenate(list(_tables(chain([first.text], lines), first.number, reader)))
    reader.marks.check(form.error)
    for line in counts:
        if delimited.to_float(_bare(line)) != len(table):
            raise form.error(
                line.number,
                f"the count is {_bare(line)[:40]}, but {len(table)} matches follow; "
                "the file is cut short or the count is wrong",
            )
    if reader.layout.guessed and not reader.layout.counted:
        _check_no_index(table, first, form)
    table = table[:, int(reader.layout.counted) :]
    table[:, form.width :] *= reader.layout.extra_sign
    return table


def _tables(lines: Iterator[str], number: int, reader: RowReader) -> Iterator[Table]:
    """The rows in blocks. `number` is that of the first line."""
    found, first_index, size = 0, 0.0, 1  # the first row alone mostly settles the decimal mark
    while block := list(islice(lines, size)):
        if rows := list(filterfalse(IGNORED.match, block)):
            if (table := reader.quickly(rows)) is None:
                table = reader.carefully(_rows(block, number))
            if reader.layout.counted:
                first_index = first_index if found else float(table[0, 0] == 1)
                wrong = np.flatnonzero(table[:, 0] != first_index + found + np.arange(len(table)))
                if len(wrong):
                    raise _index_error(_rows(block, number)[wrong[0]], found + wrong[0], reader)
            found += len(table)
            reader.form.check_rows(found)
            yield table
        number, size = number + len(block), _BLOCK_LINES


def _rows(block: list[str], number: int) -> list[Line]:
    return [Line(*line) for line in enumerate(block, number) if not IGNORED.match(line[1])]


def _index_error(line: Line, rows_before: int, reader: RowReader) -> LrbenchError:
    width = reader.layout.width
    if not rows_before:
        return reader.width_error(line.number, width - 1, width)
    return reader.form.error(
        line.number,
        f"the rows have {width} fields, and here the first stops counting them; "
        f"name all columns in a header, such as id {reader.form.order}",
    )


def _check_no_index(table: Table, first: Line, form: Form) -> None:
    """An index before points and pixels makes six columns, as points and bearings do."""
    fields = fields_of(first.text, delimiter_of(first.text))
    if form.width == 6 and fields[0] in ("0", "1") and len(table) > 3:
        counts = np.array_equal(table[:, 0], table[0, 0] + np.arange(len(table)))
        if counts and (table[:, 1:] != np.round(table[:, 1:])).any(axis=0).all():
            raise form.error(
                first.number,
                "the first column counts the rows, which leaves 5; if it is a coordinate, add "
                f"the header {form.order}{form.hint(5)}",
            )


def _bare(line: Line) -> str:
    return line.text.partition(" #")[0].strip().strip(' \t,;|"')
