"""The one place where bytes become text."""

import codecs
from pathlib import Path

from lrbench.errors import LrbenchError

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: Path, *, code_pages: bool = True) -> str:
    """A file's text, whatever its encoding, with every line ended by a line feed.

    Turn `code_pages` off where letters outside ASCII matter, since a code page can only be guessed.
    """
    try:
        data = path.read_bytes()
    except OSError as error:
        raise LrbenchError(f"cannot read {path}: {error.strerror}; check the path") from None
    return decode(data, str(path), code_pages=code_pages)


def decode(data: bytes, name: str, *, code_pages: bool = True) -> str:
    """`read_text` for bytes at hand. `name` stands for them in messages."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or not code_pages:
            raise LrbenchError(
                f"{name} is not {error.encoding.upper()} at byte {error.start}; save it as UTF-8"
            ) from None
        # Some legacy code page. They all agree on ASCII, which is all that numbers and keys use,
        # so a wrong guess can only garble a comment or a title.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise LrbenchError(f"{name} is not a text file; save it as UTF-8 text")
    # DOS tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 100:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
