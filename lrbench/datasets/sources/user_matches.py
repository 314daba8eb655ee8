"""The `matches` dataset: an instance for each of the user's own match files."""

import os
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from lrbench.datasets.fetching.archives import opened
from lrbench.datasets.instance import Instance
from lrbench.datasets.manifest import Entry, Provenance
from lrbench.datasets.match_instance import (
    CameraPair,
    Cameras,
    annotated,
    can_be_angle,
    given_cameras,
    has_camera,
    read_instance,
    read_two_views,
    read_with_own_camera,
    read_without_camera,
    with_bearings,
)
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.sources.truth_check import warn_of_doubtful_truths, with_truth_checked
from lrbench.errors import LrbenchError, Unusable
from lrbench.formats.homography_file import read_homography
from lrbench.formats.match_file import MatchFile, open_matches
from lrbench.messages import counted, printable, say
from lrbench.problems import BUILT_IN, calibrated_name, geometry_of, problem_named

SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".npy", ".npz")
# What macOS and Office put beside a file, and our own store if it is in the folder
_NOT_THE_USERS = re.compile(r"(^|/)(\.|~\$|__MACOSX/|instances/[0-9a-f]{32}\.npz$)")
_MAX_LISTED = 5
_MAX_MATRIX_BYTES = 4096
_MAX_LISTED_ARRAYS = 12
_LEAST_USUAL_THRESHOLD_PX = 0.1


def prepare(work: Preparation) -> Provenance:
    options = work.options
    origin, problem, threshold = options.origin, options.problem, options.threshold
    assert origin and problem and threshold  # the registry requires them
    camera = given_cameras(problem, vars(options))
    if origin.suffix.lower() in SUFFIXES and origin.is_file():
        _add_all(work, origin.parent, [Path(origin.name)], problem, threshold, camera)
    else:
        with opened(origin, work.scratch) as folder:
            _add_all(work, folder, _find(work, folder, problem), problem, threshold, camera)
    settings: dict[str, object] = {"threshold": threshold, "limit": options.limit}
    settings |= {"image_size": list(options.image_size)} if options.image_size else {}
    return Provenance(
        f"the user's match files in {printable(origin.resolve().name)}",
        settings | ({} if camera is None else _described(camera)),
        partial=options.limit is not None,
    )


def _find(work: Preparation, folder: Path, problem: str) -> list[Path]:
    """The files that should hold matches, by their paths from `folder`. The others are named."""
    files: list[Path] = []
    others: list[Path] = []
    for path in _files_under(work, folder):
        # The authors keep a folder for each problem, and several problems have the same columns.
        problems = set(path.parent.parts) & set(BUILT_IN)
        is_wanted = path.suffix.lower() in SUFFIXES and problems <= {
            problem,
            calibrated_name(problem),
        }
        (files if is_wanted and not _is_matrix(folder / path) else others).append(path)
    if others:
        listed = [printable(path.as_posix()) for path in others[:_MAX_LISTED]]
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
        work.skip(f"cannot read {printable(error.filename)}: {error.strerror}")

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
    work: Preparation,
    folder: Path,
    files: list[Path],
    problem: str,
    threshold: float,
    camera: Cameras | None,
) -> None:
    geometry = geometry_of(problem)
    in_pixels = geometry.takes_cameras or geometry.finds_focal
    if geometry.takes_bearings and not in_pixels:
        in_pixels = camera is not None or _own_cameras(folder, files, threshold)
    (work.thresholds_px if in_pixels else work.thresholds)[problem] = threshold
    named = list(zip(_names(files), files, strict=True))[: work.options.limit]
    reader = _Reader(folder, problem, threshold, in_pixels, camera, work.options.image_size)
    entries = work.add_all(problem, reader, named, "matches")
    _name_unused_arrays(entries, problem, camera)
    warn_of_doubtful_truths(entries)


def _own_cameras(folder: Path, files: list[Path], threshold: float) -> bool:
    """Whether PnP files bring their cameras, which makes the dataset's one threshold pixels."""
    if not any(_holds(has_camera, folder / path) for path in files):
        if can_be_angle(threshold):
            return False
        raise LrbenchError(
            "no file has a camera, so --threshold is an angle in radians, such as 0.01; "
            "for pixels, add --camera, or save 'K' in each .npz"
        )
    if can_be_angle(threshold):
        for path in files:
            if _holds(lambda file: bool(file.read(3)), folder / path):
                say(f"--threshold is in radians, since {printable(path.as_posix())} has bearings.")
                return False
    if threshold < _LEAST_USUAL_THRESHOLD_PX:
        say(f"Warning: the files have cameras, so --threshold is {threshold:g} pixels, no angle.")
    return True


def _holds(test: Callable[[MatchFile], bool], path: Path) -> bool:
    """False for a file that cannot be read, which is reported when its turn comes."""
    if not path.is_file():
        return False
    try:
        with open_matches(path) as file:
            return test(file)
    except LrbenchError:
        return False


def _names(files: list[Path]) -> list[str]:
    """The path without its suffix, unless two would be alike; or the folder, if only it differs."""
    if len({path.name for path in files}) == 1 and all(path.parent.name for path in files):
        return [printable(path.parent.as_posix()) for path in files]
    stems = [path.with_suffix("") for path in files]
    uses = Counter([*stems, *files])
    return [
        printable((stem if uses[stem] == 1 else path).as_posix())
        for stem, path in zip(stems, files, strict=True)
    ]


@dataclass(frozen=True)
class _Reader:
    """Makes a file's instance, in a worker."""

    folder: Path
    problem: str
    threshold: float
    in_pixels: bool
    """With cameras: `camera`, or else each file's own."""
    camera: Cameras | None
    image_size: tuple[int, int] | None

    def __call__(self, item: tuple[str, Path]) -> Instance:
        name, path = item
        shown = printable(path.as_posix())
        if not (self.folder / path).is_file():  # a pipe would be waited on for ever
            raise Unusable(f"{shown} is a broken link, or no regular file")
        try:
            with open_matches(self.folder / path, shown) as file:
                instance, camera = self._matches(file)
                instance = annotated(instance, file.annotations)
        except LrbenchError as error:
            raise Unusable(str(error)) from None
        metadata = {"file": shown, **instance.metadata}
        if unused := file.annotations.unused:
            metadata["unused_arrays"] = sorted(unused)
        instance = replace(instance, name=name, metadata=metadata)
        if camera is None:
            return with_truth_checked(instance, self.threshold)
        return with_truth_checked(with_bearings(instance, camera), camera.angle_rad(self.threshold))

    def _matches(self, file: MatchFile) -> tuple[Instance, Cameras | None]:
        if geometry_of(self.problem).finds_focal:
            return read_without_camera(file, self.problem, self.image_size)
        if geometry_of(self.problem).takes_cameras:
            return read_two_views(file, self.problem, self.camera)
        if self.in_pixels and self.camera is None:
            return read_with_own_camera(file, self.problem)
        wants_bearings = geometry_of(self.problem).takes_bearings and not self.in_pixels
        if wants_bearings and has_camera(file) and not file.has_arrays_for(3, 3):
            raise LrbenchError(
                f"{file.name} has a camera, but other files have bearings, and one threshold "
                "cannot be both pixels and radians; prepare the two kinds apart"
            )
        return read_instance(file, self.problem, pixels=self.in_pixels), self.camera


def _name_unused_arrays(entries: list[Entry], problem: str, camera: Cameras | None) -> None:
    """All of them, since a truth or a camera may go by any name."""
    unused = [names for entry in entries if (names := entry.metadata.get("unused_arrays"))]
    if not unused:
        return
    names = sorted({printable(name) for each in unused for name in each})
    listed = ", ".join(names[:_MAX_LISTED_ARRAYS]) + ", ..." * (len(names) > _MAX_LISTED_ARRAYS)
    replaced = "" if camera is None else " --camera takes the place of K, distortion and lens."
    truth = problem_named(problem).truth
    say(
        f"Not used, in {counted(len(unused), 'file')}: {listed}. Beside the matches, {problem} "
        f"reads scores or ratio, {truth.arrays if truth else 'truth'}.{replaced}"
    )


def _described(camera: Cameras) -> dict[str, object]:
    if isinstance(camera, CameraPair):
        second = {f"{key}2": value for key, value in _described(camera.second).items()}
        return _described(camera.first) | second
    lens = {} if camera.lens == "pinhole" else {"lens": camera.lens}
    return {"camera": camera.matrix.tolist(), "distortion": camera.distortion, **lens}
