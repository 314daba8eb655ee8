"""Object files on disk: those that a wheel brings, and those in the user's cache.

A file starts with a line that says what it is for, and one with the SHA-256 of the rest. Machine
code is run only if both are right.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

import llvmlite

from lrbench.estimation.native.entry import Entry
from lrbench.estimation.native.levels import Level, system

BUNDLED = Path(__file__).with_name("objects")


def bundled_path(entry: Entry, level: Level, folder: Path = BUNDLED) -> Path:
    return folder / f"{entry.name}-{level.name}.kernel"


def cached_path(entry: Entry, level: Level) -> Path:
    root = os.environ.get("LRBENCH_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    if not root:
        import platformdirs

        root = platformdirs.user_cache_dir("lrbench")
    name = f"{entry.name}-{entry.digest}-llvmlite{llvmlite.__version__}-{system()}-{level.name}"
    return Path(root) / f"{name}.kernel"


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


def _header(entry: Entry, level: Level, code: bytes) -> tuple[bytes, bytes]:
    label = f"lrbench kernel: {entry.name} {entry.digest} {system()} {level.name}".encode()
    return label, hashlib.sha256(label + code).hexdigest().encode()
