"""The scenes' folders, from `--from` or from the published archives."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from lrbench.datasets.fetching.archives import opened
from lrbench.datasets.fetching.raw_files import raw_files
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.sources.cambridge.published import ARCHIVES, remote
from lrbench.datasets.sources.cambridge.scene import IMAGE_SUFFIXES, SCENE_FILES
from lrbench.errors import LrbenchError, suggest

OLD_HOSPITAL = "OldHospital"
_MEMBERS = (*SCENE_FILES, *(f"*{suffix}" for suffix in IMAGE_SUFFIXES))  # not the videos
_LAYOUT = f"a scene is a folder with {', '.join(SCENE_FILES)} and the images that they list"


class Found(NamedTuple):
    name: str
    folder: Path
    published: bool
    """Only a checksum shows it: generated images can have the real names, sizes and poses."""


@contextmanager
def scene_folders(
    work: Preparation, names: Sequence[str], usual: str | None
) -> Iterator[tuple[int, Iterator[Found]]]:
    """How many scenes there are, and each in turn.

    Without `names` they are all that `--from` holds; with `usual`, that one or else the only one.
    """
    origin = work.options.origin
    if origin is None:
        names = [usual] if usual else names
        if not names:
            raise LrbenchError(f"give --from PATH, or --scene with one of {', '.join(ARCHIVES)}")
        for name in names:
            if name not in ARCHIVES:
                raise LrbenchError(f"no scene {name!r} is published; {suggest(name, ARCHIVES)}")
        with closing(_downloaded(work, names)) as downloaded:
            yield len(names), downloaded
        return
    published = _published_as(origin, [usual] if usual else list(ARCHIVES))
    with opened(origin, work.scratch, _MEMBERS) as root:
        folders = _choose(work, root, origin, names, usual)
        yield len(folders), (Found(name, at, name == published) for name, at in folders.items())


def _downloaded(work: Preparation, names: Sequence[str]) -> Generator[Found, None, None]:
    for name in names:
        with raw_files(work, remote(name), f"{name}.zip", _MEMBERS) as source:
            (folder,) = _choose(work, source.folder, Path(f"{name}.zip"), (), name).values()
            yield Found(name, folder, source.verified)


def _published_as(origin: Path, scenes: Sequence[str]) -> str | None:
    """The size comes first, since it spares reading gigabytes."""
    size_bytes = origin.stat().st_size if origin.is_file() else -1
    alike = (scene for scene in scenes if remote(scene).size_bytes == size_bytes)
    return next((scene for scene in alike if remote(scene).matches(origin)), None)


def _choose(
    work: Preparation, root: Path, origin: Path, names: Sequence[str], usual: str | None
) -> dict[str, Path]:
    found: dict[str, list[Path]] = {}
    top_name = origin.resolve().name if origin.is_dir() else origin.stem
    for folder in sorted({path.parent for file in SCENE_FILES for path in root.rglob(file)}):
        found.setdefault(top_name if folder == root else folder.name, []).append(folder)
    if not found:
        raise LrbenchError(f"{origin} holds no scene at any depth; {_LAYOUT}")
    if usual and (usual in found or len(found) > 1):
        names = [usual]
    chosen = {}
    for name in names or found:
        if name not in found:
            raise LrbenchError(f"{origin} holds no scene {name!r}; {suggest(name, found)}")
        folder, *copies = found[name]
        if copies:
            raise LrbenchError(f"{origin} holds several scenes named {name}; give --from just one")
        if missing := [file for file in SCENE_FILES if not (folder / file).is_file()]:
            reason = f"{name} in {origin} has no {' and no '.join(missing)}"
            if names or len(found) == 1:
                raise LrbenchError(f"{reason}; {_LAYOUT}")
            work.skip(reason)
        else:
            chosen[name] = folder
    return chosen
