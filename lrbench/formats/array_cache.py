"""Arrays that took long to compute, kept so that preparing again or after a kill skips the work."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrbench.formats.atomic import write_atomically

Arrays = dict[str, NDArray[Any]]

DAMAGED = (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile, zlib.error)
"""What reading a missing or damaged .npz file can raise."""


@dataclass(frozen=True)
class Cache:
    """Entries are whole or absent, so any number of processes may share one folder."""

    folder: Path

    def arrays(self, kind: str, key: object, compute: Callable[[], Arrays]) -> Arrays:
        """The entry for `key`, which is JSON and names everything that `compute` depends on."""
        name = hashlib.sha256(json.dumps(key, sort_keys=True).encode()).hexdigest()[:32]
        path = self.folder / kind / f"{name}.npz"
        try:
            return read_arrays(path)
        except DAMAGED:
            arrays = compute()
        write_arrays(path, arrays)
        return arrays


def file_digest(path: Path) -> str:
    """A key for a file's content, which stays the same wherever an archive is unpacked."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def read_arrays(path: Path) -> Arrays:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        return dict(stored)


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    content = io.BytesIO()
    np.savez(content, allow_pickle=False, **arrays)
    write_atomically(path, content.getvalue())
