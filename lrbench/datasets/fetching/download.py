"""Downloads that resume, retry, try each mirror, and are checked."""

import time
import zlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from lrbench.datasets.fetching.archives import archive_fault, has_archive_name, has_own_checksums
from lrbench.datasets.fetching.disk import check_space
from lrbench.datasets.fetching.partial_file import PartialFile
from lrbench.datasets.fetching.receipts import checksum_of, has_receipt, write_receipt
from lrbench.datasets.fetching.transfer import TransferError, transfer
from lrbench.errors import LrbenchError
from lrbench.messages import say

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
    members: Collection[str] = ()
    """Names, such as "*.ply", that an archive must hold. The file's name tells that it is one."""
    find_fault: Callable[[Path], str | None] | None = None
    """For any other format: what is wrong with a copy, in words that follow "the file"."""

    def checksum_of(self, path: Path) -> str | None:
        return self.checksum and checksum_of(path, self.checksum.partition(":")[0])

    def matches(self, path: Path) -> bool:
        return self.checksum_of(path) == self.checksum


class _BadFile(Exception):
    """What is wrong with it, in words that follow "the file"."""


def download(remote: Remote, path: Path, ignore_checksum: bool = False) -> bool:
    """Make `path` a whole copy of the remote file. Returns whether its checksum is right.

    A whole file with a wrong checksum is kept, so that going on with it costs no second download.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    part = PartialFile(path)
    with FileLock(path.with_name(path.name + ".lock")):
        _remove_if_bad(remote, path)
        if path.exists() and ((verified := remote.matches(path)) or ignore_checksum):
            return verified
        if remote.size_bytes:
            needed_bytes = remote.size_bytes - part.size_bytes
            check_space(path.parent, needed_bytes, f"downloading {remote.label}")
        failures, mismatched = [], False
        for url in remote.urls:
            try:
                _fetch(remote, url, part, ignore_checksum)
            except TransferError as error:
                failures.append(f"{url}: {error}")
                continue
            if (verified := remote.matches(path)) or ignore_checksum:
                return verified
            failures.append(f"{url}: wrong checksum")
            mismatched = True
    raise LrbenchError(
        f"cannot download {remote.label} ({'; '.join(failures)}); {remote.remedy}"
        + (", or go on with --ignore-checksums" if mismatched else "")
    )


def _remove_if_bad(remote: Remote, path: Path) -> None:
    if path.exists() and not has_receipt(path):
        try:
            write_receipt(path, _check(remote, path, path))
        except _BadFile as fault:
            say(f"{path} {fault}, so it is fetched again.")
            path.unlink()


def _check(remote: Remote, copy: Path, target: Path) -> str | None:
    """Returns the copy's checksum. The published one spares a second reading, for the format."""
    checksum = remote.checksum_of(copy)
    if checksum is None or checksum != remote.checksum:
        if remote.find_fault and (fault := remote.find_fault(copy)):
            raise _BadFile(fault)
        if has_archive_name(target) and (fault := archive_fault(copy, remote.members)):
            raise _BadFile(fault)
    return checksum


def _fetch(remote: Remote, url: str, part: PartialFile, ignore_checksum: bool) -> None:
    """Retry for as long as each try gets further, and a few times when it does not."""
    splice_shows = has_own_checksums(part.target) or bool(remote.checksum and not ignore_checksum)
    furthest, delays, is_second_copy = part.size_bytes, iter(RETRY_DELAYS_S), False
    while True:
        try:
            resumed = transfer(url, part, remote.label, splice_shows=splice_shows)
            _keep(remote, part)
            # The start may be another file's, and an archive's own checksums would have shown it.
            doubtful = resumed and not has_own_checksums(part.target) and not is_second_copy
            if not doubtful or remote.matches(part.target):
                return
        except _BadFile as fault:
            if is_second_copy:
                raise TransferError(f"the file {fault}", passing=False) from None
        except TransferError as error:
            if part.size_bytes > furthest:
                furthest, delays = part.size_bytes, iter(RETRY_DELAYS_S)
            if not error.passing or (delay := next(delays, None)) is None:
                raise
            time.sleep(delay)
            continue
        furthest, delays, is_second_copy = 0, iter(RETRY_DELAYS_S), True


def _keep(remote: Remote, part: PartialFile) -> None:
    """Give the file its own name if it is whole."""
    try:
        content = part.content()
        checksum = _check(remote, content, part.target)
    except (_BadFile, zlib.error) as error:
        fault = error if isinstance(error, _BadFile) else f"has a damaged encoding ({error})"
        if part.version.size_bytes is None:  # then a break looks like the end, so ask for more
            raise TransferError(f"the file {fault}", passing=True) from None
        part.discard()
        raise _BadFile(fault) from None
    content.replace(part.target)
    part.discard()
    write_receipt(part.target, checksum)
