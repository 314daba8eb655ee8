"""Where the rows of a text file begin."""

from collections.abc import Iterator

from lrbench.errors import LrbenchError
from lrbench.formats import delimited
from lrbench.formats.matches.form import Form
from lrbench.formats.matches.lines import COMMENT, IGNORED, Line, delimiter_of, fields_of, is_row

_MAX_LINES_ABOVE = 1000
_MAX_CHARACTERS_ABOVE = 200_000


def read_top(lines: Iterator[tuple[int, str]], form: Form) -> tuple[list[Line], Line]:
    """The titles and comments above the first row, and that row."""
    above: list[Line] = []
    numbering, characters = None, 0
    for line in map(Line._make, lines):
        is_full = len(above) >= _MAX_LINES_ABOVE or characters > _MAX_CHARACTERS_ABOVE
        if IGNORED.match(line.text):
            if is_full or not COMMENT.match(line.text):
                continue
        elif is_row(line.text, form.width):
            fields = delimited.trimmed(fields_of(line.text, delimiter_of(line.text)))
            if numbering and any(map(str.isdigit, fields[-form.width :])):
                raise form.error(
                    numbering.number,
                    "these may be column numbers; delete the line, or write 0.0 for 0",
                )
            # pandas numbers the columns that have no names.
            numbers = [str(column) for column in range(form.width)]
            if fields not in (numbers, ["", *numbers]):
                return above, line
            numbering = line if fields == numbers else None
        elif is_full:
            raise _no_matches(f"{form.name} holds no matches up to line {line.number}", form)
        above.append(line)
        characters += len(line.text)
    raise _no_matches(f"{form.name} holds no matches", form)


def _no_matches(cause: str, form: Form) -> LrbenchError:
    return LrbenchError(f"{cause}; expected rows of {form.width} numbers, {form.order}")
