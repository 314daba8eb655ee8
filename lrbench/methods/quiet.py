"""Keeping other people's printing off standard output, which carries our CSV and JSON."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

_C_LIBRARY = ctypes.CDLL(None if os.name == "posix" else "ucrtbase")


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Whether Python or native code prints it."""
    _C_LIBRARY.fflush(None)
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _C_LIBRARY.fflush(None)  # else C would write its buffer after the switch back
        os.dup2(saved, 1)
        os.close(saved)
