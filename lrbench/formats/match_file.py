"""Match files: a row a match, the source's coordinates and then the target's.

The content tells text from .npy and .npz, whatever the file's name.
"""

import sys
from itertools import chain
from pathlib import Path
from typing import IO

from lrbench.errors import LrbenchError
from lrbench.formats import npy
from lrbench.formats.matches import arrays, text_table
from lrbench.formats.matches.form import Form, Table
from lrbench.formats.text import HEAD_BYTES, line_blocks, reading


def read_matches(
    path: Path, dimension: int, target_dimension: int | None = None, *, name: str | None = None
) -> tuple[Table, Table]:
    """The source points, (N, dimension), and the target points. `Path("-")` is standard input.

    The dimensions (3, 2) mean points and pixels. `name` stands for the file in messages.
    """
    is_piped = path == Path("-")
    name = name or ("standard input" if is_piped else str(path))
    form = Form(name, dimension, target_dimension or dimension)
    if not is_piped:
        with reading(path, name) as stream:
            return _sides(_read(stream, form), form)
    if sys.stdin is None:
        raise LrbenchError("standard input is closed; pipe the matches in, or name a file")
    return _sides(_read(sys.stdin.buffer, form), form)


def parse_matches(
    text: str, name: str, dimension: int, target_dimension: int | None = None
) -> tuple[Table, Table]:
    """`read_matches` for text at hand, with lines ended by line feeds."""
    form = Form(name, dimension, target_dimension or dimension)
    return _sides(text_table.read_table(text.split("\n"), form), form)


def _read(stream: IO[bytes], form: Form) -> Table:
    head = stream.read(HEAD_BYTES)
    if head.startswith(npy.MAGIC):
        return arrays.read_npy(npy.StoredArray(head, stream, form.name), form)
    if head.startswith(arrays.ZIP_MAGIC):
        return arrays.read_npz(head, stream, form)
    return text_table.read_table(chain.from_iterable(line_blocks(head, stream, form.name)), form)


def _sides(table: Table, form: Form) -> tuple[Table, Table]:
    if not len(table):
        raise LrbenchError(f"{form.name} holds no matches; its array is empty")
    return table[:, : form.source].copy(), table[:, form.source :].copy()
