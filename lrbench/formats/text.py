"""The one place where bytes become text."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from lrbench.errors import LrbenchError

HEAD_BYTES = 16_384
"""Enough of a file to tell its format and its encoding."""
_BLOCK_BYTES = 262_144
_MAX_LINE_CHARACTERS = 1_000_000

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


@contextmanager
def reading(path: Path, name: str | None = None) -> Iterator[IO[bytes]]:
    """The open file, with a failure to read it as our error. `name` stands for it in messages."""
    try:
        with path.open("rb") as stream:
            yield stream
    except OSError as error:
        cause = error.strerror or error
        raise LrbenchError(f"cannot read {name or path}: {cause}; check the path") from None


def read_text(path: Path, *, code_pages: bool = True) -> str:
    """A file's text, whatever its encoding, with every line ended by a line feed.

    Turn `code_pages` off where letters outside ASCII matter, since a code page can only be guessed.
    """
    with reading(path) as stream:
        return _whole(stream, str(path), code_pages)


def decode(data: bytes, name: str) -> str:
    """`read_text` for bytes at hand. `name` stands for them in messages."""
    return _whole(io.BytesIO(data), name, code_pages=True)


def line_blocks(head: bytes, rest: IO[bytes], name: str) -> Iterator[list[str]]:
    """The lines, some thousands at a time, of a file whose `head` has been read."""
    unfinished, lines_before = "", 0
    for piece in _pieces(head, rest, name, code_pages=True):
        *lines, unfinished = (unfinished + piece).split("\n")
        if len(lines[0] if lines else unfinished) > _MAX_LINE_CHARACTERS:
            raise LrbenchError(
                f"{name}, line {lines_before + 1}: the line has over {_MAX_LINE_CHARACTERS:,} "
                "characters; give each record a line of its own"
            )
        lines_before += len(lines)
        yield lines
    yield [unfinished.rstrip("\x1a")]


def _whole(stream: IO[bytes], name: str, code_pages: bool) -> str:
    # DOS tools end a file with Ctrl-Z.
    return "".join(_pieces(stream.read(HEAD_BYTES), stream, name, code_pages)).rstrip("\x1a")


def _pieces(data: bytes, rest: IO[bytes], name: str, code_pages: bool) -> Iterator[str]:
    """Piece by piece, so that what is not text is refused at its start, however long it is."""
    encoding = _marked_encoding(data)
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    lines_before = 0
    while True:
        held = decoder.getstate()[0]
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeError:
            if encoding or not code_pages:
                raise LrbenchError(
                    f"{name} is not whole {(encoding or 'utf-8').upper()} text; save it as UTF-8"
                ) from None
            # Some legacy code page. They all agree on ASCII, which is all that numbers and keys
            # use, so a wrong guess can only garble a comment or a title.
            decoder = codecs.getincrementaldecoder("cp1252")("replace")
            text = decoder.decode(held + data)
        # Files that were joined have a byte-order mark at each seam.
        text = newlines.decode(text, final=not data).replace("\ufeff", "")
        if (zero := text.find("\0")) >= 0:
            line = lines_before + text.count("\n", 0, zero) + 1
            raise LrbenchError(
                f"{name} is not a text file (line {line} has a zero byte); save it as UTF-8 text"
            )
        lines_before += text.count("\n")
        yield text
        if not data:
            return
        data = rest.read(_BLOCK_BYTES)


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
