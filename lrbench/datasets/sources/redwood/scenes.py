"""The scenes that the user asked for, downloaded and unpacked one at a time."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lrbench.datasets.fetching.archives import opened
from lrbench.datasets.fetching.download import Remote
from lrbench.datasets.fetching.raw_files import fetch
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.sources.redwood import layout, published
from lrbench.datasets.sources.redwood.layout import ScenePlace
from lrbench.datasets.sources.redwood.truth import INFO_FILE, LOG_FILE, SceneTruth, read_truth
from lrbench.datasets.workers import Value
from lrbench.errors import LrbenchError, suggest

_TRUTH_FILES = (LOG_FILE, INFO_FILE)


class Scene(NamedTuple):
    name: str
    truth: SceneTruth
    files: dict[int, Path]
    genuine: bool
    """Whether its archive has the published checksum, and its truth the published counts."""


class Catalogue(NamedTuple):
    chosen: dict[str, Callable[[], ScenePlace]]
    """By scene. A call downloads the scene if need be."""
    available: int


@contextmanager
def catalogue(work: Preparation) -> Iterator[Catalogue]:
    origin = work.options.origin
    if origin is None:
        names = choose(work, published.SCENES, "Redwood")
        yield Catalogue({n: partial(_download, work, n) for n in names}, len(published.SCENES))
        return
    with searchable(origin, work) as root:
        found = layout.find_fragments(root, origin)
        # All are looked for at once, so that a missing truth does not show only after hours.
        chosen: dict[str, Callable[[], ScenePlace]] = {
            name: partial(
                ScenePlace,
                found[name],
                layout.find_truths(name, found[name], root, origin, _TRUTH_FILES)[0],
            )
            for name in choose(work, found, str(origin))
        }
        yield Catalogue(chosen, len(found))


@contextmanager
def open_scene(work: Preparation, name: str, place: ScenePlace) -> Iterator[Scene]:
    truth = read_from(work, place.truth, read_truth)
    genuine = _is_genuine(work, name, place.fragments, truth)
    with open_fragments(work, name, place.fragments, truth.fragments) as files:
        yield Scene(name, truth, files, genuine)


def read_from(work: Preparation, place: Path, read: Callable[[Path], Value]) -> Value:
    """What `read` makes of the folder of a truth, which may be in an archive."""
    with opened(place, work.scratch, _TRUTH_FILES) as folder:
        try:
            return read(layout.truth_folder(folder))
        except LrbenchError as error:
            raise LrbenchError(str(error).replace(str(folder), str(place))) from None


@contextmanager
def open_fragments(
    work: Preparation, scene: str, place: Path, count: int
) -> Iterator[dict[int, Path]]:
    """By number. `count` is how many the scene's truth says that there are."""
    with opened(place, work.scratch, [layout.FRAGMENT_FILES]) as folder:
        files = layout.fragment_files(folder)
        if not files or max(files) >= count:
            found = f"cloud_bin_{max(files)}.ply" if files else "none"
            raise LrbenchError(
                f"the truth of {scene} calls for cloud_bin_0.ply to cloud_bin_{count - 1}.ply, "
                f"and {place} holds {found}; pass one scene's fragments and truth"
            )
        yield files


@contextmanager
def searchable(origin: Path, work: Preparation, archives: Collection[str] = ()) -> Iterator[Path]:
    """The root for `layout.find_fragments`, which is given the same `archives`."""
    one_scene = origin.name in archives or origin.name.endswith(f"{layout.FRAGMENTS}.zip")
    if one_scene and origin.is_file():
        yield origin  # left packed, for its checksum
    else:
        with opened(origin, work.scratch, [layout.FRAGMENT_FILES, *_TRUTH_FILES, "*.zip"]) as root:
            yield root


def choose(work: Preparation, names: Collection[str], where: str) -> list[str]:
    for name in work.options.scenes:
        if name not in names:
            raise LrbenchError(f"{where} has no scene {name!r}; {suggest(name, names)}")
    return [name for name in names if name in (work.options.scenes or names)]


def has_checksum(work: Preparation, archive: Path, remote: Remote) -> bool:
    """Another checksum is an error, unless the user goes on with it."""
    if not (right := remote.matches(archive)) and not work.options.ignore_checksums:
        raise LrbenchError(
            f"the checksum of {archive} is not the published one; fetch it again, or go on "
            "with --ignore-checksums"
        )
    return right


def _download(work: Preparation, name: str) -> ScenePlace:
    # The small one first, so that its failure wastes no long download
    remotes = published.evaluation_archive(name), published.fragments_archive(name)
    truth, fragments = (fetch(work, remote, remote.label)[0] for remote in remotes)
    return ScenePlace(fragments, truth)


def _is_genuine(work: Preparation, name: str, fragments: Path, truth: SceneTruth) -> bool:
    known = published.SCENES.get(name)
    if known is None or not fragments.is_file():
        return False
    intact = has_checksum(work, fragments, published.fragments_archive(name))
    return intact and (truth.fragments, len(truth.poses)) == (known.fragments, known.true_pairs)
