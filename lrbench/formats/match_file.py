"""Match files: a row a match, the source's coordinates and then the target's.

The content tells text from .npy and .npz, whatever the file's name.
"""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import IO

from lrbench.errors import LrbenchError
from lrbench.formats import npy
from lrbench.formats.matches import arrays, text_table
from lrbench.formats.matches.annotations import Annotations
from lrbench.formats.matches.form import Form, Hints, Signs, Table
from lrbench.formats.text import HEAD_BYTES, line_blocks, reading


class MatchFile:
    """An open file. It may be a pipe, so its matches can be read only once."""

    def __init__(
        self,
        name: str,
        head: bytes,
        rest: IO[bytes],
        stored: dict[str, npy.StoredArray],
        extra: Signs,
    ) -> None:
        self._extra = extra
        self.name, self._head, self._rest, self._stored = name, head, rest, stored
        self.annotations = Annotations(name, stored)
        """An .npz's arrays; once the matches are read, the others."""
        self.column: Table | None = None
        """Once the matches are read, the extra column, if the file has it."""

    def has_arrays_for(self, dimension: int, target_dimension: int) -> bool:
        """Whether it is an .npz with such matches, by the arrays' names and shapes alone."""
        try:
            return bool(arrays.choose(self._stored, Form(self.name, dimension, target_dimension)))
        except LrbenchError:
            return False

    def read(
        self, dimension: int, target_dimension: int | None = None, hints: Hints | None = None
    ) -> tuple[Table, Table]:
        """The source points, (N, dimension), and the target points."""
        form = Form(self.name, dimension, target_dimension or dimension, self._extra, hints or {})
        if self._stored:
            chosen = arrays.choose(self._stored, form)
            table = arrays.read_npz([self._stored[name] for name in chosen], form)
            others = {name: array for name, array in self._stored.items() if name not in chosen}
            self.annotations = Annotations(self.name, others, len(table))
        elif self._head.startswith(npy.MAGIC):
            table = arrays.read_npy(npy.StoredArray(self._head, self._rest, self.name), form)
        else:
            lines = chain.from_iterable(line_blocks(self._head, self._rest, self.name))
            table = text_table.read_table(lines, form)
        if table.shape[1] > form.width:
            self.column = table[:, -1].copy()
        return _sides(table, form)


@contextmanager
def open_matches(
    path: Path, name: str | None = None, extra: Signs | None = None
) -> Iterator[MatchFile]:
    """`Path("-")` is standard input. `name` stands for the file in messages."""
    is_piped = path == Path("-")
    name = name or ("standard input" if is_piped else str(path))
    if is_piped and sys.stdin is None:
        raise LrbenchError("standard input is closed; pipe the matches in, or name a file")
    with ExitStack() as stack:
        stream = sys.stdin.buffer if is_piped else stack.enter_context(reading(path, name))
        head, stored = stream.read(HEAD_BYTES), {}
        if head.startswith(arrays.ZIP_MAGIC):
            stored = stack.enter_context(arrays.opened_npz(head, stream, name))
        yield MatchFile(name, head, stream, stored, extra or {})


def read_matches(
    path: Path, dimension: int, target_dimension: int | None = None, *, name: str | None = None
) -> tuple[Table, Table]:
    """The source points, (N, dimension), and the target points. `Path("-")` is standard input.

    The dimensions (3, 2) mean points and pixels. `name` stands for the file in messages.
    """
    with open_matches(path, name) as file:
        return file.read(dimension, target_dimension)


def read_matches_and_column(
    path: Path, dimension: int, column: str, name: str
) -> tuple[Table, Table, Table | None]:
    """`read_matches`, with the numbers of one more column if the header names it."""
    with open_matches(path, name, {column: 1}) as file:
        return *file.read(dimension), file.column


def parse_matches(
    text: str,
    name: str,
    dimension: int,
    target_dimension: int | None = None,
    hints: Hints | None = None,
) -> tuple[Table, Table]:
    """`read_matches` for text at hand, with lines ended by line feeds."""
    form = Form(name, dimension, target_dimension or dimension, hints=hints or {})
    return _sides(text_table.read_table(text.split("\n"), form), form)


def _sides(table: Table, form: Form) -> tuple[Table, Table]:
    if not len(table):
        raise LrbenchError(f"{form.name} holds no matches; its array is empty")
    return table[:, : form.source].copy(), table[:, form.source : form.width].copy()
