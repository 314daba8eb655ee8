"""A table as terminal text, Markdown, CSV and LaTeX. In each, a name stays plain text."""

import io
import re
from collections.abc import Callable

from lrbench.formats.spreadsheet import write_csv
from lrbench.report.table import Table

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, these would be read as arguments of the \\ above.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def as_text(table: Table) -> str:
    """Aligned, with an asterisk on each best value, which survives a pipe as bold would not."""
    labels = len(table.label_headers)
    marks_best = any(cell.best for _, cells in table.rows for cell in cells)
    pad = " " if marks_best else ""
    grid = [[*table.label_headers, *(header + pad for header in table.value_headers)]]
    for names, cells in table.shown_rows():
        grid.append([*map(_one_line, names), *(c.text + ("*" if c.best else pad) for c in cells)])
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    grid.insert(1, ["-" * width for width in widths])
    lines = [
        "  ".join(
            text.ljust(width) if i < labels else text.rjust(width)
            for i, (text, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in grid
    ]
    return "\n".join([_one_line(table.title), *lines]) + "\n"


def as_markdown(table: Table) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$#])", r"\\\1", _one_line(text))

    header, *body = _grid(table, escape, "**{}**")
    rule = [":--"] * len(table.label_headers) + ["--:"] * len(table.value_headers)
    lines = [f"| {' | '.join(row)} |" for row in (header, rule, *body)]
    return "\n".join([escape(table.title), "", *lines]) + "\n"


def as_latex(table: Table) -> str:
    """A float that needs no package."""

    def escape(text: str) -> str:
        return "".join(_LATEX.get(character, character) for character in _one_line(text))

    columns = "l" * len(table.label_headers) + "r" * len(table.value_headers)
    lines = [r"\begin{table}", r"\centering\footnotesize", rf"\caption{{{escape(table.title)}}}"]
    lines.append(rf"\begin{{tabular}}{{{columns}}}")
    for row in _grid(table, escape, r"\textbf{{{}}}"):
        lines += [r"\hline"] * bool(row[0]) + [" & ".join(row) + r" \\"]
    return "\n".join([*lines, r"\hline", r"\end{tabular}", r"\end{table}"]) + "\n"


def as_csv(table: Table) -> str:
    stream = io.StringIO()
    rows = [[*labels, *(cell.value for cell in cells)] for labels, cells in table.rows]
    write_csv(stream, [table.headers, *rows])
    return stream.getvalue()


FILE_FORMATS = {"md": as_markdown, "csv": as_csv, "tex": as_latex}


def _grid(table: Table, escape: Callable[[str], str], bold: str) -> list[list[str]]:
    grid = [list(map(escape, table.headers))]
    for labels, cells in table.shown_rows():
        values = [(bold if cell.best else "{}").format(escape(cell.text)) for cell in cells]
        grid.append([*map(escape, labels), *values])
    return grid


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
