"""The `matches` dataset: an instance for each of the user's own match files."""

import os
import re
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

from lrbench.datasets.archives import opened
from lrbench.datasets.instance import Instance
from lrbench.datasets.manifest import Provenance
from lrbench.datasets.match_instance import read_instance, with_bearings
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.workers import Unusable
from lrbench.errors import LrbenchError
from lrbench.estimation.lens import Camera, as_camera
from lrbench.estimation.settings import PROBLEMS
from lrbench.formats.homography_file import read_homography
from lrbench.messages import counted, say

SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".npy", ".npz")
# What macOS and Office put beside a file, and our own store if it is in the folder
_NOT_THE_USERS = re.compile(r"(^|/)(\.|~\$|__MACOSX/|instances/[0-9a-f]{32}\.npz$)")
_MAX_LISTED = 5
_MAX_MATRIX_BYTES = 4096


def prepare(work: Preparation) -> Provenance:
    options = work.options
    origin, problem, threshold = options.origin, options.problem, options.threshold
    assert origin and problem and threshold  # the registry requires them
    camera = None if options.camera is None else as_camera(options.camera, options.distortion)
    work.thresholds[problem] = threshold if camera is None else camera.angle_rad(threshold)
    if origin.suffix.lower() in SUFFIXES and origin.is_file():
        _add_all(work, origin.parent, [Path(origin.name)], problem, camera)
    else:
        with opened(origin, work.scratch) as folder:
            _add_all(work, folder, _find(work, folder, problem), problem, camera)
    settings = {"threshold": threshold, "limit": options.limit}
    return Provenance(
        f"the user's match files in {_printable(origin.resolve().name)}",
        settings | ({} if camera is None else _described(camera)),
        partial=options.limit is not None,
    )


def _find(work: Preparation, folder: Path, problem: str) -> list[Path]:
    """The files that should hold matches, by their paths from `folder`. The others are named."""
    files: list[Path] = []
    others: list[Path] = []
    for path in _files_under(work, folder):
        # The authors keep a folder for each problem, and two of the problems have six columns.
        problems = set(path.parent.parts) & set(PROBLEMS)
        is_wanted = path.suffix.lower() in SUFFIXES and problems <= {problem}
        (files if is_wanted and not _is_matrix(folder / path) else others).append(path)
    if others:
        listed = [_printable(path.as_posix()) for path in others[:_MAX_LISTED]]
        more = ", ..." if len(others) > _MAX_LISTED else "."
        say(
            f"Left out {counted(len(others), 'file')} of another kind or problem: "
            f"{', '.join(listed)}{more}"
        )
    if not files:
        raise LrbenchError(
            f"{work.options.origin} holds no match file for {problem}; expected names that end "
            f"in {', '.join(SUFFIXES)}, at any depth"
        )
    return files


def _files_under(work: Preparation, folder: Path) -> list[Path]:
    def unreadable(error: OSError) -> None:
        work.skip(f"cannot read {_printable(error.filename)}: {error.strerror}")

    paths, seen = [], set()
    for home, folders, names in os.walk(folder, onerror=unreadable, followlinks=True):
        if (real := os.path.realpath(home)) in seen:  # a link may lead in a circle
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths += [Path(home, name).relative_to(folder) for name in names]
    return sorted(path for path in paths if not _NOT_THE_USERS.search(path.as_posix()))


def _is_matrix(path: Path) -> bool:
    """Datasets such as EVD keep each pair's true homography beside its matches."""
    if not path.is_file() or path.stat().st_size > _MAX_MATRIX_BYTES:
        return False
    try:
        read_homography(path)
    except LrbenchError:
        return False
    return True


def _add_all(
    work: Preparation, folder: Path, files: list[Path], problem: str, camera: Camera | None
) -> None:
    named = list(zip(_names(files), files, strict=True))[: work.options.limit]
    work.add_all(problem, partial(_instance, folder, problem, camera), named, "matches")


def _names(files: list[Path]) -> list[str]:
    """The path without its suffix, unless two would be alike; or the folder, if only it differs."""
    if len({path.name for path in files}) == 1 and all(path.parent.name for path in files):
        return [_printable(path.parent.as_posix()) for path in files]
    stems = [path.with_suffix("") for path in files]
    uses = Counter([*stems, *files])
    return [
        _printable((stem if uses[stem] == 1 else path).as_posix())
        for stem, path in zip(stems, files, strict=True)
    ]


def _instance(
    folder: Path, problem: str, camera: Camera | None, item: tuple[str, Path]
) -> Instance:
    name, path = item
    file = _printable(path.as_posix())
    if not (folder / path).is_file():  # a pipe would be waited on for ever
        raise Unusable(f"{file} is a broken link, or no regular file")
    try:
        instance = read_instance(folder / path, file, problem, pixels=camera is not None)
    except LrbenchError as error:
        raise Unusable(str(error)) from None
    instance = replace(instance, name=name, metadata={"file": file})
    return instance if camera is None else with_bearings(instance, camera)


def _described(camera: Camera) -> dict[str, object]:
    return {"camera": camera.matrix.tolist(), "distortion": camera.distortion}


def _printable(name: str) -> str:
    """A file's name may hold control characters, and bytes that are no text."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in name)
