"""The scenes that the user asked for: their pair lists, and where their fragments are."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from lrbench.datasets.fetching.archives import opened
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.sources.redwood import layout
from lrbench.datasets.sources.redwood.scenes import choose, read_from, searchable
from lrbench.datasets.sources.redwood.truth import LOG_FILE
from lrbench.datasets.sources.threedmatch import published
from lrbench.datasets.sources.threedmatch.archives import download
from lrbench.datasets.sources.threedmatch.pair_lists import PairList, benchmark_of, read_pair_list
from lrbench.errors import LrbenchError


class Catalogue(NamedTuple):
    lists: dict[str, PairList]
    """Of the chosen scenes. All are read first, so that a bad one wastes no time."""
    available: int
    """How many scenes there were to choose from."""
    fragments: Callable[[str], Path]
    """A scene's folder or archive, downloaded if need be."""


@contextmanager
def catalogue(work: Preparation) -> Iterator[Catalogue]:
    origin = work.options.origin
    if origin is None:
        lists, available = _lists(
            work,
            published.SCENES,
            published.MATCH,
            lambda scene: [download(work, f"{scene}{layout.EVALUATION}.zip")],
        )
        yield Catalogue(lists, available, lambda scene: download(work, f"{scene}.zip"))
        return
    archives = [f"{scene}.zip" for scene in published.SCENES]
    with searchable(origin, work, archives) as root:
        found = layout.find_fragments(root, origin, archives)
        lists, available = _lists(
            work,
            found,
            str(origin),
            lambda scene: layout.find_truths(scene, found[scene], root, origin, [LOG_FILE]),
        )
        yield Catalogue(lists, available, found.__getitem__)


def _lists(
    work: Preparation, scenes: Collection[str], where: str, truths: Callable[[str], list[Path]]
) -> tuple[dict[str, PairList], int]:
    """`scenes` are those that have fragments in `where`, and `truths` finds one's own lists."""
    if work.options.pairs is not None:
        return _given_lists(work, work.options.pairs, scenes, where)
    chosen = choose(work, scenes, where)
    return {scene: _own_list(work, scene, truths(scene)) for scene in chosen}, len(scenes)


def _own_list(work: Preparation, scene: str, places: list[Path]) -> PairList:
    """3DMatch's if it is among them, since 3DLoMatch's are often kept close by."""
    lists = [read_from(work, place, read_pair_list) for place in places]
    return next((own for own in lists if benchmark_of({scene: own}) == published.MATCH), lists[0])


def _given_lists(
    work: Preparation, pairs: Path, scenes: Collection[str], where: str
) -> tuple[dict[str, PairList], int]:
    expected = f"give --pairs a folder or an archive with SCENE/{LOG_FILE} in it, at any depth"
    if not pairs.exists():
        raise LrbenchError(f"{pairs} does not exist; {expected}")
    if pairs.is_file() and pairs.suffix == Path(LOG_FILE).suffix:
        raise LrbenchError(f"{pairs} is a single list; {expected}")
    with opened(pairs, work.scratch, [LOG_FILE, f"*{layout.EVALUATION}.zip"]) as root:
        places = layout.find_logs(root, pairs)
        if not places:
            raise LrbenchError(f"{pairs} holds no {LOG_FILE}; {expected}")
        chosen = choose(work, places, str(pairs))
        absent = ", ".join(scene for scene in chosen if scene not in scenes)
        lacking = f"{where} has no fragments of {absent}, which --pairs lists"
        lists = {s: read_from(work, places[s], read_pair_list) for s in chosen if s in scenes}
    if not lists:
        raise LrbenchError(f"{lacking}; name each list's folder as its scene: {', '.join(scenes)}")
    if absent:
        work.skip(lacking)
    return lists, len(places)
