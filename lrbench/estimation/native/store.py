"""Object files in the user's cache.

A file starts with a line that says what it is for, and one with the SHA-256 of the rest. Machine
code is run only if both are right.
"""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

import llvmlite

from lrbench.estimation.native.entry import Entry
from lrbench.estimation.native.levels import Level
from lrbench.estimation.native.sources import digest


def cached_path(entry: Entry, level: Level) -> Path:
    root = os.environ.get("LRBENCH_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    if not root:
        import platformdirs

        root = platformdirs.user_cache_dir("lrbench")
    return Path(root) / f"{_name(entry, level)}.kernel"


def read(path: Path, entry: Entry, level: Level) -> bytes | None:
    """The machine code, or None if the file is missing, damaged, or for something else."""
    with suppress(OSError, ValueError):
        label, checksum, code = path.read_bytes().split(b"\n", 2)
        if (label, checksum) == _header(entry, level, code):
            return code
    return None


def write(path: Path, entry: Entry, level: Level, code: bytes) -> None:
    """Whole or not at all, whoever else is reading or writing it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.{os.urandom(8).hex()}.tmp")
    try:
        draft.write_bytes(b"\n".join([*_header(entry, level, code), code]))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _name(entry: Entry, level: Level) -> str:
    compiler = f"llvmlite{llvmlite.__version__}"
    return f"{entry.name}-{digest(entry)}-{compiler}-{sys.platform}-{level.label}"


def _header(entry: Entry, level: Level, code: bytes) -> tuple[bytes, bytes]:
    label = f"lrbench kernel: {_name(entry, level)}".encode()
    return label, hashlib.sha256(label + code).hexdigest().encode()
