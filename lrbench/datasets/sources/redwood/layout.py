"""Finding scenes among folders and archives, by the names that Redwood and 3DMatch give them."""

import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from lrbench.datasets.sources.redwood.truth import LOG_FILE
from lrbench.errors import LrbenchError

FRAGMENTS, EVALUATION = "-fragments-ply", "-evaluation"
FRAGMENT_FILES = "cloud_bin_*.ply"
_FRAGMENT = re.compile(r"cloud_bin_([0-9]{1,9})\.ply")
_ENDING = re.compile(rf"({FRAGMENTS}|{EVALUATION})?(\.zip|\.tgz|\.tar(\.\w+)?)?$")


class ScenePlace(NamedTuple):
    """Each is a folder or an archive."""

    fragments: Path
    truth: Path


def scene_name(path: Path) -> str:
    named = path.resolve() if path.name in ("", "..") else path
    return _ENDING.sub("", named.name).lstrip(".") or "scene"


def find_fragments(root: Path, origin: Path, archives: Collection[str] = ()) -> dict[str, Path]:
    """By scene, at any depth. `root` is `origin`, or the folder that it is unpacked in.

    `archives` are the names of more files that hold fragments.
    """
    found = _by_scene(_fragment_places(root, archives), root, origin)
    if not found:
        raise LrbenchError(
            f"{origin} holds no fragments; expected cloud_bin_0.ply, cloud_bin_1.ply and so on, "
            f"or SCENE{FRAGMENTS}.zip, at any depth"
        )
    return found


def find_logs(root: Path, origin: Path) -> dict[str, Path]:
    """By scene, the folders and archives at any depth that hold a truth."""
    return _by_scene(_log_places(root), root, origin)


def find_truths(
    scene: str, fragments: Path, root: Path, origin: Path, files: Collection[str]
) -> list[Path]:
    """With the fragments, else under the scene's name in `root`, else beside `origin`.

    The likeliest comes first. If there is none, the error asks for these `files`.
    """
    if (fragments / LOG_FILE).is_file():
        return [fragments]
    found = []
    for folder, names in _walk(root):
        below = fragments in folder.parents and not any(map(_FRAGMENT.fullmatch, names))
        if LOG_FILE in names and (scene_name(folder) == scene or below):
            found.append(folder)
        if f"{scene}{EVALUATION}.zip" in names:
            found.append(folder / f"{scene}{EVALUATION}.zip")
    beside = (
        parent / f"{scene}{ending}"
        for parent in (origin.absolute().parent, origin.resolve().parent)
        for ending in (EVALUATION, f"{EVALUATION}.zip")
    )
    if found := found or [path for path in beside if path.exists()][:1]:
        return found
    raise LrbenchError(
        f"the scene {scene} in {origin} has no truth; put {' and '.join(files)} with its "
        f"fragments, or the folder or zip file {scene}{EVALUATION} beside them"
    )


def fragment_files(folder: Path) -> dict[int, Path]:
    """By number: those in the folder, or in the first one below it that has any."""
    for parent, files in _walk(folder):
        numbered = [(int(m[1]), parent / m[0]) for m in map(_FRAGMENT.fullmatch, files) if m]
        if len(dict(numbered)) < len(numbered):
            raise LrbenchError(f"{parent} holds two fragments with one number; remove one")
        if numbered:
            return dict(sorted(numbered))
    return {}


def truth_folder(folder: Path) -> Path:
    return next((parent for parent, files in _walk(folder) if LOG_FILE in files), folder)


def _by_scene(places: Iterator[Path], root: Path, origin: Path) -> dict[str, Path]:
    found: dict[str, Path] = {}
    # An archive comes before its unpacked copy, since only it has a checksum.
    for place in sorted(places, key=lambda path: (path.is_dir(), path)):
        name = scene_name(origin if place == root else place)
        other = found.setdefault(name, place)
        if other != place and other.is_dir() == place.is_dir():
            both = " and ".join(str(origin / path.relative_to(root)) for path in (other, place))
            raise LrbenchError(f"{both} are both the scene {name!r}; rename one, or pass only one")
    return dict(sorted(found.items()))


def _log_places(root: Path) -> Iterator[Path]:
    for folder, files in _walk(root):
        if LOG_FILE in files:
            yield folder
        yield from (folder / name for name in files if name.endswith(f"{EVALUATION}.zip"))


def _fragment_places(root: Path, archives: Collection[str]) -> Iterator[Path]:
    if root.is_file():
        yield root
    for folder, files in _walk(root):
        if any(map(_FRAGMENT.fullmatch, files)):
            yield folder
        for name in files:
            # 3DMatch's SCENE.zip is known by the SCENE-evaluation.zip beside it.
            paired = name.replace(".zip", f"{EVALUATION}.zip") in set(files) - {name}
            if paired or name in archives or name.endswith(f"{FRAGMENTS}.zip"):
                yield folder / name


def _walk(root: Path) -> Iterator[tuple[Path, list[str]]]:
    """In order, without what is hidden, and through each link once."""
    seen = set()
    for folder, folders, files in os.walk(root, followlinks=True):
        real = Path(folder).resolve()
        folders[:] = sorted(name for name in folders if name[0] != "." and real not in seen)
        if real not in seen:
            yield Path(folder), sorted(name for name in files if name[0] != ".")
        seen.add(real)
