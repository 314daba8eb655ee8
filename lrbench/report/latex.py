"""A table as LaTeX floats that need no package, whatever its text holds."""

import textwrap
import unicodedata

from lrbench.report.table import Table, one_line

_ROWS_A_FLOAT, _PROSE_ROWS_A_FLOAT = 46, 9
_HEADER_WIDTH = 13
_LONGEST_UNWRAPPED = 24
_WORD_SHARE = 0.125  # of the line: the least that a column of prose needs for a long word
# A table wider than the text shrinks if graphicx is loaded, and else overhangs both margins.
_FIT = (
    r"\ifdefined\resizebox\ifdim\wd0>\linewidth"
    r"\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi",
    r"\makebox[\linewidth]{\usebox0}",
)
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
_SYMBOLS = {
    "\N{PLUS-MINUS SIGN}": r"\pm",
    "\N{MULTIPLICATION SIGN}": r"\times",
    "\N{MIDDLE DOT}": r"\cdot",
    "\N{LESS-THAN OR EQUAL TO}": r"\le",
    "\N{GREATER-THAN OR EQUAL TO}": r"\ge",
    "\N{DEGREE SIGN}": r"^\circ",
    "\N{MICRO SIGN}": r"\mu",
    "\N{MINUS SIGN}": "-",
    **{chr(0x3B1 + i): "\\" + name for i, name in enumerate(_GREEK.split()) if name != "omicron"},
}
_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"${symbol}$" for character, symbol in _SYMBOLS.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\`{}",
    "\N{EN DASH}": r"\textendash{}",
    # At the start of a row, these would be read as arguments of the line break above.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def as_latex(table: Table) -> str:
    """A table too long for a page goes on in another float."""
    header, *rows = table.grid(escape, r"\textbf{{{}}}")
    lines, columns = [], _columns(table)
    step, align = (_PROSE_ROWS_A_FLOAT, r"\raggedright ") if table.prose else (_ROWS_A_FLOAT, "")
    if not table.prose:
        header = [_stacked(text, "l") for text in table.label_headers]
        header += [_stacked(text, "r") for text in table.value_headers]
    for start in range(0, max(len(rows), 1), step):
        caption = escape(table.title) + " (continued)" * bool(start)
        lines += [r"\begin{table}", r"\centering\footnotesize\setlength{\tabcolsep}{3pt}"]
        lines += [rf"\caption{{{caption}}}", rf"\sbox0{{\begin{{tabular}}{{{columns}}}"]
        part = [list(row) for row in rows[start : start + step]]
        if start:
            part[0][0] = escape(table.rows[start][0][0])
        for row in (header, *part):
            lines += [r"\hline"] * bool(row[0]) + [
                " & ".join(align + text for text in row) + r" \tabularnewline"
            ]
        lines += [r"\hline", r"\end{tabular}}", *_FIT, r"\end{table}"]
    return "\n".join(lines) + "\n"


def escape(text: str) -> str:
    return "".join(map(_character, one_line(text))).replace("--", "-{}-")


def _stacked(header: str, side: str) -> str:
    lines = textwrap.wrap(header, _HEADER_WIDTH, break_long_words=False, break_on_hyphens=False)
    stack = r"\\".join(map(escape, lines))
    return rf"\shortstack[{side}]{{{stack}}}" if lines[1:] else escape(header)


def _character(character: str) -> str:
    if character in _ESCAPES or character.isascii():
        return _ESCAPES.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"  # pdflatex stops at a character that it lacks


def _columns(table: Table) -> str:
    if not table.prose:
        return "l" * len(table.label_headers) + "r" * len(table.value_headers)
    lengths = [max(map(len, column)) for column in zip(*table.grid(str, "{}"), strict=True)]
    excess = [max(1, length - _LONGEST_UNWRAPPED) for length in lengths]
    spare = 0.89 - _WORD_SHARE * len(lengths)  # the rest of the line lies between the columns
    shares = (_WORD_SHARE + spare * each / sum(excess) for each in excess)
    return "".join(f"p{{{share:.3f}\\linewidth}}" for share in shares)
