"""Rows of text to numbers, in two ways: one defines the format, and the other is quick."""

import re
from array import array
from collections.abc import Iterable

import numpy as np

from lrbench.errors import LrbenchError
from lrbench.formats import delimited
from lrbench.formats.matches.form import Form, Table
from lrbench.formats.matches.layout import Layout
from lrbench.formats.matches.lines import Line, fields_of


class RowReader:
    """Its tables have the layout's columns, after the index if the rows are counted."""

    def __init__(self, layout: Layout, form: Form) -> None:
        self.layout, self.form = layout, form
        self.columns = [0] * layout.counted + layout.columns
        self.marks = delimited.DecimalMarks()
        gap = re.escape(layout.delimiter or " ")
        self._needless_quotes = re.compile(
            rf'(?:[^"]*+(?<![^{gap}\n])"[^"{gap}\s]++"(?![^{gap}\n]))*+[^"]*+'
        )

    def carefully(self, rows: Iterable[Line]) -> Table:
        values = array("d")
        for number, text in rows:
            fields = fields_of(text, self.layout.delimiter)
            filled = len(delimited.trimmed(fields))
            if not filled <= self.layout.width <= len(fields):
                if text.count('"') % 2:
                    raise self.form.error(number, "a quote is left open; keep a row on one line")
                raise self.width_error(number, self.layout.width, filled)
            chosen = [fields[column] for column in self.columns]
            for field in chosen:
                if not delimited.is_number(field):
                    raise self.form.error(
                        number,
                        f"{field[:40]!r} is not a number; mend or delete the line, "
                        "or write nan for a missing value",
                    )
            self.marks.see(number, chosen)
            values.extend(map(delimited.to_float, chosen))
        return np.array(values).reshape(-1, len(self.columns))

    def quickly(self, rows: list[str]) -> Table | None:
        """What `carefully` gives, or None for rows that need it.

        NumPy splits and strips as Python does, and takes only numbers that `is_number` takes.
        Every other rule is either kept here or ruled out.
        """
        text, delimiter = "\n".join(rows), self.layout.delimiter
        if " #" in text or ('"' in text and not self._needless_quotes.fullmatch(text)):
            return None
        text = text.replace('"', "")
        # A decimal mark that would tell `marks` something new is spoilt, or left to fail.
        if not self.marks.has_point:
            text = text.replace(".", "?")
            if self.marks.has_sure_decimal_comma and delimiter != ",":
                text = text.replace(",", ".")
        lines = text.split("\n")
        width = max(self.layout.width, len(lines[0].split(delimiter)))
        if width > self.layout.width + 100:
            return None
        kinds = [(str(i), "f8" if i in self.columns else "U1") for i in range(width)]
        try:
            records = np.loadtxt(lines, kinds, comments=None, delimiter=delimiter, ndmin=1)
        except ValueError:
            return None
        if any((records[name] != "").any() for name, _ in kinds[self.layout.width :]):
            return None
        return np.column_stack([records[str(column)] for column in self.columns])

    def width_error(self, line_number: int, expected: int, found: int) -> LrbenchError:
        # Other forms are worth a word only if the file has no header that chose the columns.
        hint = self.form.hint(found) if expected == self.form.width else ""
        return self.form.error(
            line_number,
            f"expected {expected} fields, found {found}; give {self.form.order}, "
            f"or name them so in a header{hint}",
        )
