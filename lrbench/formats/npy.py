"""NumPy's .npy format, without trust in its header.

`numpy.load` allocates whatever a header claims. Here memory grows only as the data arrives.
"""

import io
import math
import tokenize
import warnings
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from lrbench.errors import LrbenchError

MAGIC = npy_format.MAGIC_PREFIX
_BLOCK_BYTES = 1 << 22
# The header is a Python literal, so NumPy passes on whatever the parser raises.
_DAMAGE = (
    ValueError, TypeError, SyntaxError, LookupError, OverflowError, RecursionError, MemoryError,
    tokenize.TokenError,
)  # fmt: skip


class StoredArray:
    """An array of which only the header has been read."""

    def __init__(self, head: bytes, rest: IO[bytes], name: str) -> None:
        """`head` is the start of the file, with all of the header, and `rest` what follows it."""
        self.name, self._head, self._rest = name, io.BytesIO(head), rest
        try:
            with warnings.catch_warnings(action="ignore"):
                is_old = npy_format.read_magic(self._head) == (1, 0)
                read = (
                    npy_format.read_array_header_1_0 if is_old else npy_format.read_array_header_2_0
                )
                self.shape, self._fortran_order, self.dtype = read(self._head)
            if any(type(length) is not int or length < 0 for length in self.shape):
                raise ValueError
        except _DAMAGE:
            raise LrbenchError(f"{name} has a damaged .npy header; save it again") from None

    def load(self) -> NDArray[Any]:
        if self.dtype.hasobject:
            raise LrbenchError(
                f"{self.name} holds pickled objects, which are never loaded; save arrays of numbers"
            )
        size = math.prod(self.shape) * self.dtype.itemsize
        data = bytearray(self._head.read())
        while len(data) <= size and (block := self._rest.read(_BLOCK_BYTES)):
            data += block
        if len(data) != size:
            cause = "ends before" if len(data) < size else "goes on after"
            raise LrbenchError(
                f"{self.name} {cause} the end of its array of shape {self.shape}; "
                "save it again, as one array"
            )
        order: Any = "F" if self._fortran_order else "C"
        return np.ndarray(self.shape, self.dtype, data, order=order)
