"""What `--from` names, be it a folder or an archive, as a folder."""

import lzma
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from gzip import BadGzipFile
from pathlib import Path, PureWindowsPath
from typing import IO, NamedTuple

from lrbench.datasets.disk import check_space
from lrbench.errors import LrbenchError

# zipfile raises RuntimeError for an encrypted member and for an unknown compression.
_DAMAGE = (
    tarfile.TarError, zipfile.BadZipFile, BadGzipFile, zlib.error, lzma.LZMAError,
    EOFError, RuntimeError,
)  # fmt: skip


class _Member(NamedTuple):
    path: PureWindowsPath
    """Windows' rules are the stricter: both slashes separate, and a drive makes a path absolute."""
    size: int
    open: Callable[[], IO[bytes] | None]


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
    try:
        with _members(archive) as members:
            wanted = [
                member for member in members if names is None or any(map(member.path.match, names))
            ]
            for member in wanted:
                if member.path.anchor or ".." in member.path.parts:
                    raise LrbenchError(
                        f"{archive} has a member outside its folder, {member.path.as_posix()!r}; "
                        "fetch the archive from its publisher"
                    )
            check_space(folder, sum(member.size for member in wanted), f"unpacking {archive}")
            for member in wanted:
                path = folder.joinpath(*member.path.parts)
                path.parent.mkdir(parents=True, exist_ok=True)
                content = member.open()
                assert content is not None  # a regular file has content
                with content, path.open("wb") as file:
                    shutil.copyfileobj(content, file)
    except _DAMAGE as error:
        raise LrbenchError(f"{archive} is damaged ({error}); fetch it again") from None


@contextmanager
def _members(archive: Path) -> Iterator[list[_Member]]:
    if tarfile.is_tarfile(archive):
        with tarfile.open(archive) as tar:
            yield [
                _Member(PureWindowsPath(info.name), info.size, partial(tar.extractfile, info))
                for info in tar
                if info.isfile()
            ]
    elif zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as zipped:
            yield [
                _Member(PureWindowsPath(info.filename), info.file_size, partial(zipped.open, info))
                for info in zipped.infolist()
                if not info.is_dir()
            ]
    else:
        raise LrbenchError(
            f"{archive} is not a whole zip or tar archive; give --from a folder or an archive"
        )
