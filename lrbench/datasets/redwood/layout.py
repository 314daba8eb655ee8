"""Finding scenes among folders and archives, by the names that Redwood and 3DMatch give them."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from lrbench.datasets.redwood.truth import INFO_FILE, LOG_FILE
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


def find_fragments(root: Path, origin: Path) -> dict[str, Path]:
    """By scene, at any depth. `root` is `origin`, or the folder that it is unpacked in."""
    found: dict[str, Path] = {}
    # An archive comes before its unpacked copy, since only it has a checksum.
    for place in sorted(_fragment_places(root), key=lambda path: (path.is_dir(), path)):
        name = scene_name(origin if place == root else place)
        other = found.setdefault(name, place)
        if other != place and other.is_dir() == place.is_dir():
            raise LrbenchError(
                f"{other} and {place} are both the scene {name!r}; rename one, or pass only one"
            )
    if not found:
        raise LrbenchError(
            f"{origin} holds no fragments; expected cloud_bin_0.ply, cloud_bin_1.ply and so on, "
            f"or SCENE{FRAGMENTS}.zip, at any depth"
        )
    return dict(sorted(found.items()))


def find_truth(scene: str, fragments: Path, root: Path, origin: Path) -> Path:
    """With the fragments, else under the scene's name in `root`, else beside `origin`."""
    if (fragments / LOG_FILE).is_file():
        return fragments
    for folder, files in _walk(root):
        below = fragments in folder.parents and not any(map(_FRAGMENT.fullmatch, files))
        if LOG_FILE in files and (scene_name(folder) == scene or below):
            return folder
        if f"{scene}{EVALUATION}.zip" in files:
            return folder / f"{scene}{EVALUATION}.zip"
    for parent in (origin.absolute().parent, origin.resolve().parent):
        for ending in (EVALUATION, f"{EVALUATION}.zip"):
            if (beside := parent / f"{scene}{ending}").exists():
                return beside
    raise LrbenchError(
        f"the scene {scene} in {origin} has no truth; put {LOG_FILE} and {INFO_FILE} with its "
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


def _fragment_places(root: Path) -> Iterator[Path]:
    if root.is_file():
        yield root
    for folder, files in _walk(root):
        if any(map(_FRAGMENT.fullmatch, files)):
            yield folder
        for name in files:
            # 3DMatch's SCENE.zip is known by the SCENE-evaluation.zip beside it.
            paired = name.replace(".zip", f"{EVALUATION}.zip") in set(files) - {name}
            if paired or name.endswith(f"{FRAGMENTS}.zip"):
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
