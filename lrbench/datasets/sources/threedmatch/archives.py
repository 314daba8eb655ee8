"""Downloading the scenes' archives, and knowing later which ones are 3DMatch's own."""

from pathlib import Path

from lrbench.datasets.fetching.raw_files import fetch
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.sources.redwood.scenes import has_checksum
from lrbench.datasets.sources.threedmatch import published
from lrbench.formats.array_cache import file_digest


def download(work: Preparation, file_name: str) -> Path:
    """What comes from 3DMatch's own address gets a seal, since few archives have a checksum.

    A file that was there before gets none: it may be a mirror's.
    """
    before = _written_ns(work.downloads / file_name)
    path, _ = fetch(work, published.archive(file_name), file_name)
    if not work.options.mirrors and _written_ns(path) != before:
        _seal(work, file_name, path).touch()
    return path


def is_published(work: Preparation, scene: str, fragments: Path) -> bool:
    """Whether these are known to be the scene's published fragments. A folder's never are."""
    if scene not in published.SCENES or not fragments.is_file():
        return False
    remote = published.archive(f"{scene}.zip")
    if remote.checksum:
        return has_checksum(work, fragments, remote)
    return _seal(work, remote.label, fragments).exists()


def _seal(work: Preparation, file_name: str, content: Path) -> Path:
    return work.downloads / f"{file_name}.{file_digest(content)}.official"


def _written_ns(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None
