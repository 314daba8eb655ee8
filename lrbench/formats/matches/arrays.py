"""Matches as NumPy saves them: one table of both sides, or in an .npz one array for each side."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import permutations
from typing import IO

import numpy as np

from lrbench.errors import LrbenchError
from lrbench.formats.matches.annotations import is_annotation
from lrbench.formats.matches.columns import extra_column, named_columns
from lrbench.formats.matches.form import MAX_ROWS, PIXELS_WIDTH, Form, Table
from lrbench.formats.matches.sides import plain, precedes
from lrbench.formats.npy import StoredArray
from lrbench.formats.text import HEAD_BYTES

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_MAX_ARRAYS = 100
_MAX_PIPED_BYTES = 64 * MAX_ROWS
# SuperGlue and LightGlue save all keypoints, and under these names which of them match.
_PAIRINGS = ("matches", "matches0", "matches01", "matches12")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


def read_npy(array: StoredArray, form: Form) -> Table:
    _check_table(array, form)
    if array.dtype.names:
        form.check_rows(array.shape[0])
        records, names = array.load(), array.dtype.names
        extra, sign = extra_column(list(names), form)
        columns = (named_columns(list(names), form) or []) + extra
        table = np.column_stack([_real(records[names[column]], form) for column in columns])
        table[:, form.width :] *= sign
        return table
    if array.shape[1:] == (2, form.source) or len(array.shape) == 2:
        return _loaded(array, array.shape[0], form).reshape(-1, form.width)
    return np.hstack(list(_loaded(array, array.shape[1], form)))


def choose(arrays: dict[str, StoredArray], form: Form) -> list[str]:
    """The name of an .npz's table of matches, or those of its source and its target."""
    listed = ", ".join(f"{name!r} {_described(array)}" for name, array in arrays.items())
    aside = {name for name, array in arrays.items() if is_annotation(name, array)}
    pairs = [
        [source, target]
        for source, target in permutations(arrays, 2)
        if _may_pair(source, target, aside, form)
        and _is_side(arrays[source], form.source)
        and _is_side(arrays[target], form.target)
    ]
    if len(pairs) > 1:  # such as points and some 3x3 matrix, each with the pixels
        pairs = [pair for pair in pairs if len({arrays[n].shape[0] for n in pair}) == 1] or pairs
    tables = [name for name in arrays if name not in aside and _is_table(arrays[name], form)]
    if len(pairs) == 1:  # a table of another length is something else, such as a model
        tables = [name for name in tables if arrays[name].shape[0] == arrays[pairs[0][0]].shape[0]]
    if len(pairs) + len(tables) > 1:
        raise form.error(None, f"it is unclear which of {listed} are the matches; save only those")
    if tables:
        return tables
    if len(arrays) == 1:
        _check_table(next(iter(arrays.values())), form)
        return list(arrays)
    if not pairs:
        widths = sum(
            array.shape[-1]
            for name, array in arrays.items()
            if len(array.shape) > 1 and name not in aside and array.shape[-1] > 1
        )
        # Five columns in all are points and pixels here, and never a table with an extra column.
        hint = form.other_use(widths) if widths == PIXELS_WIDTH else form.hint(widths)
        raise form.error(
            None,
            f"expected an array (N, {form.width}), or 'source' (N, {form.source}) and "
            f"'target' (N, {form.target}), found {listed}{hint}",
        )
    if pairing := next((name for name in _PAIRINGS if name in arrays), None):
        raise form.error(
            None, f"{pairing!r} may say which points match; save only the matched points, in order"
        )
    if len({arrays[name].shape[0] for name in pairs[0]}) > 1:
        raise form.error(None, f"the lengths differ in {listed}; save a row for each match")
    return pairs[0]


def read_npz(chosen: list[StoredArray], form: Form) -> Table:
    """The arrays that `choose` named, as one table."""
    if len(chosen) == 1:
        return read_npy(chosen[0], form)
    return np.hstack(
        [_loaded(side, side.shape[0], form).reshape(-1, side.shape[-1]) for side in chosen]
    )


@contextmanager
def opened_npz(head: bytes, rest: IO[bytes], file: str) -> Iterator[dict[str, StoredArray]]:
    """The arrays by name. `file` stands for the file in messages."""
    if not rest.seekable():  # a zip file's directory is at its end
        piped = io.BytesIO()
        piped.write(head)
        while block := rest.read(1 << 22):
            if piped.write(block) and piped.tell() > _MAX_PIPED_BYTES:
                raise LrbenchError(f"{file}: this .npz is too large for a pipe; give it as a file")
        rest = piped
    try:
        with zipfile.ZipFile(rest) as archive:
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            if not 0 < len(names) <= _MAX_ARRAYS:
                raise LrbenchError(
                    f"{file}: this zip file has {len(names)} arrays, and an .npz of matches 1 to "
                    f"{_MAX_ARRAYS}; save a spreadsheet as CSV, and unpack an archive"
                )
            members = {name.removesuffix(".npy"): archive.open(name) for name in names}
            yield {
                name: StoredArray(member.read(HEAD_BYTES), member, f"{name!r} in {file}")
                for name, member in members.items()
            }
    except (*_DAMAGE, OSError) as error:
        raise LrbenchError(f"{file}: this .npz is damaged ({error}); save it again") from None


def _may_pair(source: str, target: str, aside: set[str], form: Form) -> bool:
    if form.source != form.target:
        return source not in aside
    # `K1` and `K2` are no sides, but `L` and `R` are, even with three points each.
    return not {source, target} <= aside and precedes(plain(source).lower(), plain(target).lower())


def _check_table(array: StoredArray, form: Form) -> None:
    if not _is_table(array, form):
        turned = len(array.shape) == 2 and array.shape[0] == form.width
        hint = " (transpose it)" if turned else form.hint(array.shape[-1] if array.shape else 0)
        raise form.error(
            None,
            f"expected an array of shape (N, {form.width}), {form.order}, "
            f"found {_described(array)}{hint}",
        )


def _is_table(array: StoredArray, form: Form) -> bool:
    shape = array.shape
    if names := array.dtype.names:
        is_flat = len(shape) == 1 and not any(array.dtype[name].shape for name in names)
        return is_flat and named_columns(list(names), form) is not None
    if len(shape) == 3:  # pairs of points, or the two sides stacked
        return 2 in shape[:2] and shape[2] == form.source == form.target
    return shape[1:] == (form.width,)


def _is_side(array: StoredArray, dimension: int) -> bool:
    return array.shape[1:] in ((dimension,), (1, dimension))  # the second is OpenCV's


def _loaded(array: StoredArray, rows: int, form: Form) -> Table:
    form.check_rows(rows)
    return _real(array.load(), form)


def _real(values: np.ndarray, form: Form) -> Table:
    if values.dtype.kind not in "fiu":
        raise form.error(None, f"the values are of the type {values.dtype}; save real numbers")
    with np.errstate(all="ignore"):  # a signalling NaN, or a long double too large
        return values.astype(np.float64, copy=False)


def _described(array: StoredArray) -> str:
    if array.dtype.hasobject:
        return "(pickled objects, which are never loaded)"
    return str(array.dtype.names or array.shape)[:100]
