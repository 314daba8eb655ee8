"""A table as terminal text, Markdown, CSV and LaTeX. In each, a name stays plain text."""

import io
import re
import textwrap
from itertools import zip_longest

from lrbench.formats.spreadsheet import write_csv
from lrbench.report.latex import as_latex
from lrbench.report.table import Table, one_line

_PROSE_WIDTH = 34


def as_text(table: Table) -> str:
    """Aligned, with an asterisk on each best value, which survives a pipe as bold would not."""
    labels = len(table.headers if table.prose else table.label_headers)
    marks_best = any(cell.best for _, cells in table.rows for cell in cells)
    pad = " " if marks_best else ""
    grid = [[*table.label_headers, *(header + pad for header in table.value_headers)]]
    for names, cells in table.shown_rows():
        grid.append([*map(one_line, names), *(c.text + ("*" if c.best else pad) for c in cells)])
    if table.prose:
        wrapped = ([textwrap.wrap(text, _PROSE_WIDTH) for text in row] for row in grid)
        grid = [list(line) for row in wrapped for line in zip_longest(*row, fillvalue="")]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    grid.insert(1, ["-" * width for width in widths])
    lines = [
        "  ".join(
            text.ljust(width) if i < labels else text.rjust(width)
            for i, (text, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in grid
    ]
    return "\n".join([one_line(table.title), *lines]) + "\n"


def as_markdown(table: Table) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$#])", r"\\\1", one_line(text))

    header, *body = table.grid(escape, "**{}**")
    rule = [":--"] * len(table.label_headers) + [":--" if table.prose else "--:"] * len(
        table.value_headers
    )
    lines = [f"| {' | '.join(row)} |" for row in (header, rule, *body)]
    return "\n".join([escape(table.title), "", *lines]) + "\n"


def as_csv(table: Table) -> str:
    stream = io.StringIO()
    suffixes = ["", *(f", {header}" for header in table.more_headers)]
    headers = [header + suffix for header in table.value_headers for suffix in suffixes]
    rows: list[list[object]] = [[*table.label_headers, *headers]]
    for labels, cells in table.rows:
        rows.append([*labels])
        for cell in cells:
            rows[-1] += [cell.value, *(cell.more or [None] * len(table.more_headers))]
    write_csv(stream, rows)
    return stream.getvalue()


FILE_FORMATS = {"md": as_markdown, "csv": as_csv, "tex": as_latex}
