"""Zip and tar archives: whether one is whole, and its content as a folder."""

import errno
import lzma
import shutil
import struct
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import IO, NamedTuple, Self, cast

from lrbench.datasets.fetching.disk import check_space
from lrbench.datasets.fetching.receipts import void_receipt
from lrbench.errors import LrbenchError

# zipfile raises RuntimeError for an encrypted member and for an unknown compression.
_DAMAGE = (
    tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error,
    EOFError, RuntimeError, ValueError, OverflowError,
)  # fmt: skip
_CHECKSUMMED_SUFFIXES = (".zip", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz")
_MAGICS = (b"PK", b"\x1f\x8b", b"BZh", b"\xfd7zXZ")
_CHUNK_BYTES = 1 << 20


class BadArchive(LrbenchError):
    def __init__(self, archive: Path, fault: str, remedy: str) -> None:
        super().__init__(f"{archive} {fault}; {remedy}")
        self.fault = fault


class _StrictHeader(tarfile.TarInfo):
    """tarfile takes a missing or garbled header for the archive's end, and says nothing."""

    @classmethod
    def fromtarfile(cls, tar: tarfile.TarFile) -> Self:
        try:
            return super().fromtarfile(tar)
        except tarfile.HeaderError as error:
            if isinstance(error, tarfile.EOFHeaderError):  # type: ignore[attr-defined]
                raise
            raise tarfile.ReadError("a header or the end mark is missing") from None


class _Member(NamedTuple):
    path: PureWindowsPath
    """Windows' rules are the stricter: both slashes separate, and a drive makes a path absolute."""
    size: int
    open: Callable[[], IO[bytes] | None]
    is_checked: bool = False
    """Whether listing it has already made every check that reading it would."""

    def content(self) -> IO[bytes]:
        stream = self.open()
        assert stream is not None  # a regular file has content
        return stream


@contextmanager
def opened(origin: Path, scratch: Path, names: Collection[str] | None = None) -> Iterator[Path]:
    """A folder as it is, or an archive unpacked under `scratch` for the time being."""
    if origin.is_dir():
        yield origin
        return
    if not origin.exists():
        raise LrbenchError(f"{origin} does not exist; give --from a folder or an archive")
    scratch.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="unpacked-", dir=scratch) as folder:
        unpack(origin, Path(folder), names)
        yield Path(folder)


def unpack(archive: Path, folder: Path, names: Collection[str] | None = None) -> None:
    """Unpack the regular files, or those that match one of the `names`, such as "*.png".

    Links are never made.
    """
    with _members(archive, names) as members:
        check_space(folder, sum(member.size for member in members), f"unpacking {archive}")
        for member in members:
            path = folder.joinpath(*member.path.parts)
            path.parent.mkdir(parents=True, exist_ok=True)
            with member.content() as content, path.open("wb") as file:
                shutil.copyfileobj(content, file)


def has_own_checksums(path: Path) -> bool:
    """By its name: whether it is an archive that shows a wrong byte, as a plain tar does not."""
    return path.name.lower().endswith(_CHECKSUMMED_SUFFIXES)


def has_archive_name(path: Path) -> bool:
    return has_own_checksums(path) or path.suffix.lower() == ".tar"


def begins_like_archive(head: bytes) -> bool:
    with suppress(tarfile.HeaderError):
        return bool(tarfile.TarInfo.frombuf(head[: tarfile.BLOCKSIZE], "utf-8", "replace"))
    return head.startswith(_MAGICS)


def archive_fault(archive: Path, required: Collection[str] = ()) -> str | None:
    """What would stop `unpack`, or which of the `required` names is absent. It is read once."""
    try:
        with _members(archive, None) as members:
            for name in required or ["*"]:
                if not any(member.path.match(name) for member in members):
                    return f"holds no {name if required else 'files'}"
            for member in members:
                if not member.is_checked:
                    with member.content() as content:
                        _read_to_end(content)
    except BadArchive as error:
        return error.fault
    return None


@contextmanager
def _members(archive: Path, names: Collection[str] | None) -> Iterator[list[_Member]]:
    try:
        with _listed(archive) as members:
            wanted = [
                member for member in members if names is None or any(map(member.path.match, names))
            ]
            for member in wanted:
                if member.path.anchor or ".." in member.path.parts:
                    fault = f"has a member outside its folder, {member.path.as_posix()!r}"
                    raise BadArchive(archive, fault, "fetch the archive from its publisher")
            yield wanted
    except (*_DAMAGE, OSError, BadArchive) as error:
        # gzip and bz2 raise OSError without a number, and a wrong offset in a zip gives EINVAL.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        void_receipt(archive)  # so that a download is checked anew, and fetched again
        if isinstance(error, BadArchive):
            raise
        raise BadArchive(archive, f"is damaged ({error})", "fetch it again") from None


@contextmanager
def _listed(archive: Path) -> Iterator[list[_Member]]:
    if tarfile.is_tarfile(archive):
        with tarfile.open(archive, tarinfo=_StrictHeader) as tar:
            members = [
                _Member(PureWindowsPath(info.name), info.size, partial(tar.extractfile, info), True)
                for info in tar
                if info.isfile()
            ]
            _read_to_end(cast(IO[bytes], tar.fileobj))  # a compressed stream ends in its checksum
            yield members
    elif zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as zipped:
            yield [
                _Member(PureWindowsPath(info.filename), info.file_size, partial(zipped.open, info))
                for info in zipped.infolist()
                if not info.is_dir()
            ]
    else:
        fault = "is not a whole zip or tar archive"
        raise BadArchive(archive, fault, "give --from a folder or an archive")


def _read_to_end(stream: IO[bytes]) -> None:
    while stream.read(_CHUNK_BYTES):
        pass
