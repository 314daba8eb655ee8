"""Refusing early what would fill the disk."""

import shutil
from pathlib import Path

from lrbench.errors import LrbenchError


def check_space(folder: Path, needed_bytes: int, purpose: str) -> None:
    free_bytes = shutil.disk_usage(folder).free
    if needed_bytes > free_bytes:
        raise LrbenchError(
            f"{purpose} needs {needed_bytes / 1e6:,.1f} MB, and {folder} has "
            f"{free_bytes / 1e6:,.1f} MB free; make room, or choose another --data-dir"
        )
