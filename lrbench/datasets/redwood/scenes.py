"""The scenes that the user asked for, downloaded and unpacked one at a time."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lrbench.datasets.archives import opened
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.redwood import layout, published
from lrbench.datasets.redwood.layout import ScenePlace
from lrbench.datasets.redwood.truth import INFO_FILE, LOG_FILE, SceneTruth, read_truth
from lrbench.datasets.sources import fetch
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
        names = _choose(work, published.SCENES, "Redwood")
        yield Catalogue({n: partial(_download, work, n) for n in names}, len(published.SCENES))
        return
    with _searchable(origin, work) as root:
        found = layout.find_fragments(root, origin)
        # All are looked for at once, so that a missing truth does not show only after hours.
        chosen: dict[str, Callable[[], ScenePlace]] = {
            name: partial(
                ScenePlace, found[name], layout.find_truth(name, found[name], root, origin)
            )
            for name in _choose(work, found, str(origin))
        }
        yield Catalogue(chosen, len(found))


@contextmanager
def open_scene(work: Preparation, name: str, place: ScenePlace) -> Iterator[Scene]:
    with opened(place.truth, work.scratch, _TRUTH_FILES) as folder:
        try:
            truth = read_truth(layout.truth_folder(folder))
        except LrbenchError as error:
            raise LrbenchError(str(error).replace(str(folder), str(place.truth))) from None
    genuine = _is_genuine(work, name, place.fragments, truth)
    with opened(place.fragments, work.scratch, [layout.FRAGMENT_FILES]) as folder:
        files = layout.fragment_files(folder)
        if not files or max(files) >= truth.fragments:
            found = f"cloud_bin_{max(files)}.ply" if files else "none"
            raise LrbenchError(
                f"the truth of {name} calls for cloud_bin_0.ply to cloud_bin_{truth.fragments - 1}"
                f".ply, and {place.fragments} holds {found}; pass one scene's fragments and truth"
            )
        yield Scene(name, truth, files, genuine)


@contextmanager
def _searchable(origin: Path, work: Preparation) -> Iterator[Path]:
    if origin.is_file() and origin.name.endswith(f"{layout.FRAGMENTS}.zip"):
        yield origin  # left packed, for its checksum
    else:
        with opened(origin, work.scratch, [layout.FRAGMENT_FILES, *_TRUTH_FILES, "*.zip"]) as root:
            yield root


def _choose(work: Preparation, names: Collection[str], where: str) -> list[str]:
    for name in work.options.scenes:
        if name not in names:
            raise LrbenchError(f"{where} has no scene {name!r}; {suggest(name, names)}")
    return [name for name in names if name in (work.options.scenes or names)]


def _download(work: Preparation, name: str) -> ScenePlace:
    # The small one first, so that its failure wastes no long download
    remotes = published.evaluation_archive(name), published.fragments_archive(name)
    truth, fragments = (fetch(work, remote, remote.label)[0] for remote in remotes)
    return ScenePlace(fragments, truth)


def _is_genuine(work: Preparation, name: str, fragments: Path, truth: SceneTruth) -> bool:
    known = published.SCENES.get(name)
    if known is None or not fragments.is_file():
        return False
    if published.fragments_archive(name).matches(fragments):
        return (truth.fragments, len(truth.poses)) == (known.fragments, known.true_pairs)
    if not work.options.ignore_checksums:
        raise LrbenchError(
            f"the checksum of {fragments} is not the published one; fetch it again, or go on "
            "with --ignore-checksums"
        )
    return False
