"""Fields and numbers in delimited text, as programs and spreadsheets write them."""

import csv
import re
from collections.abc import Callable, Iterable

# None stands for any run of white space. On a tie the earlier one wins.
DELIMITERS = ("\t", ";", "|", ",", None)

_NUMBER = re.compile(
    r"[-+\u2212]?(?:(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[-+]?[0-9]+)?|nan|inf|infinity)",
    re.IGNORECASE | re.ASCII,
)
_THOUSANDS = re.compile(r"[-+\u2212]?[1-9][0-9]{0,2},[0-9]{3}")


def split(line: str, delimiter: str | None) -> list[str]:
    """A line's fields, without their quotes and padding."""
    if '"' not in line:
        return [field.strip() for field in line.split(delimiter)]
    text = line if delimiter else " ".join(line.split())
    try:
        fields = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:
        return [line]
    return [field.strip() for field in fields]


def trimmed(fields: list[str]) -> list[str]:
    """Without the empty fields with which a spreadsheet pads a row."""
    end = len(fields)
    while end and not fields[end - 1]:
        end -= 1
    return fields[:end]


def is_number(field: str) -> bool:
    """Whether the field is a number, with a decimal point or a decimal comma."""
    return _NUMBER.fullmatch(field) is not None


def to_float(field: str) -> float:
    return float(field.replace(",", ".").replace("\u2212", "-"))


def find_delimiter(line: str) -> str | None:
    """The delimiter that finds the most numbers in the line, or else the most fields."""

    def merit(delimiter: str | None) -> tuple[int, int]:
        fields = split(line, delimiter)
        numbers = sum(map(is_number, fields))
        return numbers, 0 if numbers else len(fields)

    return max(DELIMITERS, key=merit)


class DecimalMarks:
    """Watches a file's numbers for commas that may be thousands separators."""

    def __init__(self) -> None:
        self._first_comma: tuple[int, str] | None = None
        self.has_point = False
        self.has_sure_decimal_comma = False

    def see(self, line_number: int, numbers: Iterable[str]) -> None:
        for number in numbers:
            if "." in number:
                self.has_point = True
            elif "," in number:
                self._first_comma = self._first_comma or (line_number, number)
                self.has_sure_decimal_comma |= not _THOUSANDS.fullmatch(number)

    def check(self, error: Callable[[int, str], Exception]) -> None:
        if self._first_comma and (self.has_point or not self.has_sure_decimal_comma):
            line_number, number = self._first_comma
            raise error(
                line_number,
                f"the comma in {number!r} may mark decimals or thousands; "
                "write every number with a decimal point and no thousands separator",
            )
