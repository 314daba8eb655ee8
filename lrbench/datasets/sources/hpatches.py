"""The `hpatches` dataset: image 1 of a sequence against each other one, with the true homography.

HPatches has `N.ppm` and `H_1_N` in a sequence's folder, and Oxford has `imgN.ppm` and `H1toNp`.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from lrbench.datasets.fetching.archives import opened
from lrbench.datasets.manifest import Provenance
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.sources.image_pairs import (
    IMAGE_SUFFIXES,
    Pair,
    PairMatcher,
    describe_files,
    files_under,
)
from lrbench.errors import LrbenchError
from lrbench.formats.homography_file import read_homography
from lrbench.messages import say

_IMAGE = re.compile(rf"(?:img)?(\d+)\.(?:{'|'.join(IMAGE_SUFFIXES)})", re.I)
_HOMOGRAPHY = re.compile(r"H(?:_1_|1to)(\d+)p?(?:\.txt)?", re.I)
_PUBLISHED_NAME = re.compile(r"[iv]_\w+|bark|bikes|boat|graf|leuven|trees|ubc|wall")
_ARCHIVE_SUFFIX = re.compile(r"(\.tar)?\.\w+$")
_EXPECTED = (
    "sequences with 1.ppm, 2.ppm and H_1_2 (HPatches) or img1.ppm, img2.ppm and H1to2p (Oxford)"
)


def prepare(work: Preparation) -> Provenance:
    origin, limit = work.options.origin, work.options.limit
    if origin is None:
        raise LrbenchError(
            f"hpatches has no download; give --from a folder or an archive of {_EXPECTED}"
        )
    with opened(origin, work.scratch) as folder:
        sequences = _find_sequences(folder, origin)
        # Every homography is read before the first image, so that a bad file stops it at once.
        pairs = [
            pair for name, files in sequences.items() for pair in _pairs(work, folder, name, files)
        ]
        matcher = PairMatcher(folder, work.config.section("image_matching"), work.cache)
        matcher.add_all(work, pairs[:limit])
    others = [name for name in sequences if not _PUBLISHED_NAME.fullmatch(Path(name).name)]
    if others:
        say(
            "Not named like a sequence of HPatches or Oxford, so the dataset is marked a "
            f"stand-in: {', '.join(others)}."
        )
    return Provenance(
        f"{origin.resolve().name}, unverified sequences in HPatches' or Oxford's layout",
        {"sequences": list(sequences), "limit": limit, "image_matching": matcher.settings},
        stand_in=bool(others),
        partial=limit is not None,
    )


def _find_sequences(folder: Path, origin: Path) -> dict[str, list[Path]]:
    """The files of each folder that has a homography, by the sequence's name."""
    files, by_folder = files_under(folder), defaultdict(list)
    for path in files:
        by_folder[path.parent].append(path)
    homes = sorted({path.parent for path in files if _HOMOGRAPHY.fullmatch(path.name)})
    if not homes:
        raise LrbenchError(
            f"{origin} holds no image sequence{describe_files(files)}; "
            f"expected {_EXPECTED}, at any depth"
        )
    # Oxford's archives have no folder inside, so graf.tar.gz gives the name.
    top = origin.resolve().name if origin.is_dir() else _ARCHIVE_SUFFIX.sub("", origin.name)
    names = [home.name or top for home in homes]
    if len(set(names)) < len(names):
        names = [(top / home).as_posix() for home in homes]
    return {name: by_folder[home] for name, home in zip(names, homes, strict=True)}


def _pairs(work: Preparation, folder: Path, name: str, files: list[Path]) -> Iterator[Pair]:
    images, homographies = _numbered(files, _IMAGE), _numbered(files, _HOMOGRAPHY)
    if 1 not in images:
        work.skip(f"the sequence {name} has no first image, such as 1.ppm or img1.ppm")
        return
    for n in sorted({*images, *homographies} - {1}):
        if n not in images:
            work.skip(f"the sequence {name} has no image {n}, such as {n}.ppm or img{n}.ppm")
        elif n not in homographies:
            work.skip(f"the sequence {name} has no H_1_{n} or H1to{n}p")
        else:
            where = f"{homographies[n].name} of the sequence {name}"
            truth = read_homography(folder / homographies[n], where)
            yield Pair(f"{name}_1_{n}", images[1], images[n], truth)


def _numbered(files: list[Path], pattern: re.Pattern[str]) -> dict[int, Path]:
    numbered: dict[int, Path] = {}
    for path in files:
        found = pattern.fullmatch(path.name)
        if found and (first := numbered.setdefault(int(found[1]), path)) != path:
            raise LrbenchError(f"{first} and {path} have the same number; remove one")
    return numbered
