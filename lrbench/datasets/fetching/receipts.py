"""What was found when a download was read through, so that no later run reads it again."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from lrbench.formats.atomic import write_atomically


def checksum_of(path: Path, algorithm: str) -> str:
    """Such as "sha256:0630b1...", from the receipt if that has it."""
    noted = _read(path).get("checksum")
    if isinstance(noted, str) and noted.startswith(f"{algorithm}:"):
        return noted
    with path.open("rb") as file:
        return f"{algorithm}:{hashlib.file_digest(file, algorithm).hexdigest()}"


def has_receipt(path: Path) -> bool:
    """Whether the file was found whole, and has not been written to since."""
    return bool(_read(path))


def write_receipt(path: Path, checksum: str | None) -> None:
    receipt = {"state": _state(path), "checksum": checksum}
    write_atomically(_place(path), json.dumps(receipt).encode())


def void_receipt(path: Path) -> None:
    if has_receipt(path):
        with suppress(OSError):  # `--from` can name a download on a disk that is read-only
            _place(path).unlink()


def _read(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        receipt: dict[str, Any] = json.loads(_place(path).read_bytes())
        if receipt["state"] == _state(path):
            return receipt
    return {}


def _place(path: Path) -> Path:
    return path.with_name(path.name + ".checked")


def _state(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
