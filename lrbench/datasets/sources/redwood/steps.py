"""The steps that `prepare redwood` and `prepare 3dmatch` share."""

from collections.abc import Callable, Collection, Iterable
from itertools import islice
from pathlib import Path

from lrbench.config.layers import Table
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.sources.redwood.pairs import Fragment, Matcher
from lrbench.features.fpfh import FeatureSettings
from lrbench.formats.redwood_log import Pair
from lrbench.open3d_library import load_open3d

SYNTHETIC_PREFIX = "synthetic"
_SEARCH = "search_"
_NAMES_SHOWN = 5


def set_up(work: Preparation, section: str, with_scores: bool = False) -> tuple[Matcher, Table]:
    """Shorten the long search as `section` says. Returns the settings for the manifest too."""
    version = load_open3d().__version__  # first, so that it does not fail after a long download
    table = work.config.section(section)
    settings = {key: value for key, value in table.items() if not key.startswith(_SEARCH)}
    work.search |= {key.removeprefix(_SEARCH): table[key] for key in table if key not in settings}
    features, options = FeatureSettings.of(table), work.options
    matcher = Matcher(work.cache, features, table["overlap_distance_m"], version, with_scores)
    facts = {"open3d": version, "downloaded": options.origin is None, "limit": options.limit}
    return matcher, settings | facts


def skip_missing(
    work: Preparation, scene: str, needed: Iterable[int], present: Collection[int]
) -> None:
    if missing := [number for number in needed if number not in present]:
        names = ", ".join(f"cloud_bin_{number}.ply" for number in missing[:_NAMES_SHOWN])
        more = len(missing) - _NAMES_SHOWN
        work.skip(f"{scene} lacks {names}" + (f" and {more} more" if more > 0 else ""))


def describe_pairs(
    work: Preparation,
    matcher: Matcher,
    scene: str,
    files: dict[int, Path],
    pairs_among: Callable[[Collection[int]], Iterable[Pair]],
    limit: int | None,
) -> tuple[list[Pair], dict[int, tuple[Fragment, dict[str, float]]]]:
    """The first `limit` pairs of usable fragments, and by number each fragment with its times."""
    usable = dict(files)
    described: dict[int, tuple[Fragment, dict[str, float]]] = {}
    while True:  # again if a fragment is unusable, since others must then fill the limit
        pairs = list(islice(pairs_among(usable), limit))
        needed = {usable[n]: n for pair in pairs for n in pair if n not in described}
        if not needed:
            return pairs, described
        results = work.map(matcher.describe, list(needed), f"{scene}: features", "fragment")
        described.update({needed[path]: result for path, result in results})
        for number in set(needed.values()) - set(described):
            del usable[number]
