"""The `zubud` dataset: every pair among the five views of each of 201 buildings in Zurich."""

import re
from collections import Counter
from itertools import combinations, groupby, product
from pathlib import Path

import numpy as np

from lrbench.datasets.fetching.download import Remote
from lrbench.datasets.fetching.raw_files import raw_files
from lrbench.datasets.manifest import Entry, Provenance
from lrbench.datasets.preparation import Options, Preparation
from lrbench.datasets.sources.image_pairs import (
    IMAGE_SUFFIXES,
    Pair,
    PairMatcher,
    describe_files,
    files_under,
)
from lrbench.errors import LrbenchError
from lrbench.features.plane_rule import reason_to_remove
from lrbench.formats.array_cache import file_digest
from lrbench.messages import counted, say

ARCHIVE = "ZuBuD.tar.gz"
REMOTE = Remote(
    "ZuBuD",
    (
        f"https://data.vision.ee.ethz.ch/cvl/aem/{ARCHIVE}",
        f"http://www.vision.ee.ethz.ch/datasets_extra/{ARCHIVE}",
    ),
    "sha256:0630b19a84e841c290b69703f1499e2fed1010a37be26d8f1cf235ccde095d3a",
    f"fetch {ARCHIVE} (509 MB) from ETH Zurich's Computer Vision Lab and pass it with --from PATH",
    size_bytes=509_079_468,
)
BUILDINGS, VIEWS = 201, 5

_VIEW_FILE = re.compile(rf"object(\d{{4}})\.view(\d\d)\.({'|'.join(IMAGE_SUFFIXES)})", re.I)
_Views = dict[tuple[int, int], Path]
"""By building and view."""


def prepare(work: Preparation) -> Provenance:
    origin, limit = work.options.origin or Path(ARCHIVE), work.options.limit
    work.search["exhaustive"] = True
    with raw_files(work, REMOTE, ARCHIVE, ["object*.view*"]) as (folder, verified):
        if not verified:
            _accept_as_stand_in(work.options)
        views = _find_views(folder, origin)
        pairs = _pairs(views, origin)
        missing = set(product(range(1, BUILDINGS + 1), range(1, VIEWS + 1))) - set(views)
        if missing:
            example = "object{:04}.view{:02}.png".format(*min(missing))
            say(
                f"{origin} lacks {len(missing):,} of ZuBuD's {BUILDINGS * VIEWS:,} views, such as "
                f"{example}, so the dataset is marked partial."
            )
        matcher = PairMatcher(folder, work.config.section("image_matching"), work.cache)
        added = matcher.add_all(work, pairs[:limit])
        removed = _remove_doubtful(work, matcher, added)
    settings = {
        "downloaded": work.options.origin is None,
        "limit": limit,
        "image_matching": matcher.settings,
        "removal_rule": work.config.section("zubud"),
        "pairs": len(added),
        "removed_count": len(removed),
        "removed_pairs": removed,
    }
    unverified = f"{origin.resolve().name}, unverified images in ZuBuD's layout"
    return Provenance(
        f"{ARCHIVE}, {REMOTE.checksum}" if verified else unverified,
        settings,
        stand_in=not verified,
        partial=bool(missing) or limit is not None,
    )


def _accept_as_stand_in(options: Options) -> None:
    """Any images can have ZuBuD's names, number and sizes, so only the checksum counts."""
    origin = options.origin
    claims_to_be_it = origin and origin.is_file() and origin.name.lower() == ARCHIVE.lower()
    if claims_to_be_it and not options.ignore_checksums:
        raise LrbenchError(
            f"the checksum of {origin} is not that of the published archive ({REMOTE.checksum}); "
            "fetch it again, or go on with --ignore-checksums"
        )
    say(f"Only the published {ARCHIVE} can be verified, so the dataset is marked a stand-in.")


def _find_views(folder: Path, origin: Path) -> _Views:
    files = files_under(folder)
    views: _Views = {}
    for path in files:
        if found := _VIEW_FILE.fullmatch(path.name):
            first = views.setdefault((int(found[1]), int(found[2])), path)
            if first != path and file_digest(folder / first) != file_digest(folder / path):
                raise LrbenchError(
                    f"{origin} holds different files for one view, {first} and {path}; remove one"
                )
    if not views:
        raise LrbenchError(
            f"{origin} holds no view of a building{describe_files(files)}; expected files such as "
            "png-ZuBuD/object0001.view01.png, at any depth"
        )
    return views


def _pairs(views: _Views, origin: Path) -> list[Pair]:
    pairs = [
        Pair(f"zurich_{building:04}_{first[1]}_{second[1]}", views[first], views[second])
        for building, keys in groupby(sorted(views), key=lambda key: key[0])
        for first, second in combinations(keys, 2)
    ]
    if not pairs:
        raise LrbenchError(
            f"{origin} holds no two views of one building; expected files such as "
            "object0001.view01.png and object0001.view02.png"
        )
    return pairs


def _remove_doubtful(
    work: Preparation, matcher: PairMatcher, added: list[tuple[Pair, Entry]]
) -> dict[str, str]:
    """The reason for each pair that is removed, by name."""
    rule, removed = work.config.section("zubud"), {}
    for pair, entry in added:
        matches = matcher.instance(pair)
        model = np.array(entry.best_model) if entry.best_model else None
        reason = reason_to_remove(matches.source, matches.target, model, entry.best_threshold, rule)
        if reason:
            removed[entry.name] = reason
            work.remove(entry)
    counts = ", ".join(f"{reason}: {n:,}" for reason, n in Counter(removed.values()).most_common())
    say(
        f"Removed {len(removed):,} of {counted(len(added), 'pair')} for showing no plane"
        + (f" ({counts})." if counts else ".")
    )
    return removed
