"""A dataset's raw files as a folder, from `--from` or from its published archive."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from lrbench.datasets.fetching.archives import BadArchive, opened
from lrbench.datasets.fetching.download import Remote, download
from lrbench.datasets.preparation import Preparation


class Source(NamedTuple):
    folder: Path
    verified: bool
    """Whether it was unpacked from an archive with the published checksum."""


def fetch(work: Preparation, remote: Remote, file_name: str) -> tuple[Path, bool]:
    """Download an archive, which a `--mirror` holds as URL/`file_name`; say if it checks out."""
    if work.options.mirrors:
        urls = [
            url if url.endswith(f"/{file_name}") else f"{url.rstrip('/')}/{file_name}"
            for url in work.options.mirrors
        ]
        remote = replace(remote, urls=urls)
    path = work.downloads / file_name
    return path, download(remote, path, work.options.ignore_checksums)


@contextmanager
def raw_files(
    work: Preparation, remote: Remote, file_name: str, names: Collection[str]
) -> Iterator[Source]:
    """Only the archive's members that match one of the `names` are unpacked."""
    origin = work.options.origin
    if origin is None:
        origin, verified = fetch(work, remote, file_name)
    else:
        verified = origin.is_file() and remote.matches(origin)
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(opened(origin, work.scratch, names))
        except BadArchive:
            if work.options.origin is not None:
                raise
            origin, verified = fetch(work, remote, file_name)  # it has decayed since its check
            folder = stack.enter_context(opened(origin, work.scratch, names))
        yield Source(folder, verified and remote.checksum is not None)
