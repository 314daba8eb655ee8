"""Downloads that resume, retry, try each mirror, and are checked."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from lrbench.datasets.disk import check_space
from lrbench.datasets.transfer import TransferError, size_of, transfer
from lrbench.errors import LrbenchError

RETRY_DELAYS_S = (1.0, 3.0)


@dataclass(frozen=True)
class Remote:
    label: str
    urls: Sequence[str]
    checksum: str | None
    """Such as "sha256:0630b1...". None if it is not known."""
    remedy: str
    """What to do when no address works: what to fetch, and how to pass it."""
    size_bytes: int | None = None

    def matches(self, path: Path) -> bool:
        if self.checksum is None:
            return True
        algorithm, _, expected = self.checksum.partition(":")
        with path.open("rb") as file:
            return hashlib.file_digest(file, algorithm).hexdigest() == expected


def download(remote: Remote, path: Path, ignore_checksum: bool = False) -> bool:
    """Make `path` a copy of the remote file. Returns whether its checksum is right.

    A whole file with a wrong checksum is kept, so that going on with it costs no second download.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(path.name + ".part")
    with FileLock(path.with_name(path.name + ".lock")):
        if path.exists() and ((verified := remote.matches(path)) or ignore_checksum):
            return verified
        if remote.size_bytes:
            needed_bytes = remote.size_bytes - size_of(part)
            check_space(path.parent, needed_bytes, f"downloading {remote.label}")
        failures, mismatched = [], False
        for url in remote.urls:
            try:
                verified = _fetch_checked(remote, url, part, path)
            except TransferError as error:
                failures.append(f"{url}: {error}")
                continue
            if verified or ignore_checksum:
                return verified
            failures.append(f"{url}: wrong checksum")
            mismatched = True
    raise LrbenchError(
        f"cannot download {remote.label} ({'; '.join(failures)}); {remote.remedy}"
        + (", or go on with --ignore-checksums" if mismatched else "")
    )


def _fetch_checked(remote: Remote, url: str, part: Path, path: Path) -> bool:
    inherited = size_of(part) > 0
    _fetch(remote, url, part)
    part.replace(path)
    if remote.matches(path):
        return True
    # The start came from an earlier run or another mirror, and the fault may lie there.
    return inherited and _fetch_checked(remote, url, part, path)


def _fetch(remote: Remote, url: str, part: Path) -> None:
    """Retry for as long as each try gets further, and a few times when it does not."""
    furthest, delays = size_of(part), iter(RETRY_DELAYS_S)
    while True:
        try:
            return transfer(url, part, remote.label)
        except TransferError as error:
            if size_of(part) > furthest:
                furthest, delays = size_of(part), iter(RETRY_DELAYS_S)
            if not error.passing or (delay := next(delays, None)) is None:
                raise
            time.sleep(delay)
