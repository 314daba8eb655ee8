"""The `evd` dataset: the Extreme View Dataset's tentative matches (Mishkin, Matas and Perdoch).

A pair has its matches in `EVD_tentatives/NAME.png_m.txt`, and its true homography in `h/NAME.txt`.
The matches' `is_correct` column disagrees with the homographies, and is not read.
"""

import re
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lrbench.datasets.fetching.archives import opened
from lrbench.datasets.instance import Instance
from lrbench.datasets.manifest import Provenance
from lrbench.datasets.match_instance import check_enough
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.sources.image_pairs import describe_files, files_under
from lrbench.datasets.sources.truth_check import warn_of_doubtful_truths, with_truth_checked
from lrbench.errors import LrbenchError, Unusable
from lrbench.formats.homography_file import read_homography
from lrbench.formats.match_file import read_matches_and_column
from lrbench.formats.matches.size_list import Sizes, read_size_list
from lrbench.messages import say

PUBLISHED = (
    "adam", "cafe", "cat", "dum", "face", "fox", "girl", "graf", "grand", "index", "mag", "pkk",
    "shop", "there", "vin",
)  # fmt: skip
_MATCHES = re.compile(r"(?:.*/)?([^/]+)\.png_m\.txt", re.I)
_HOMOGRAPHY = re.compile(r"(?:.*/)?h/([^/]+)\.txt", re.I)
_SIZES = re.compile(r"(?:.*/)?(image_sizes)\.csv", re.I)
_RATIO = "FGINN_ratio"


class _Pair(NamedTuple):
    name: str
    matches: Path
    homography: Path
    sizes: Sizes | None


def prepare(work: Preparation) -> Provenance:
    origin, limit = work.options.origin, work.options.limit
    assert origin  # the registry requires it
    with opened(origin, work.scratch, ("*.txt", "*.csv")) as folder:
        pairs = _find_pairs(work, folder, origin)
        make = partial(_instance, folder, work.config.threshold("homography"))
        entries = work.add_all("homography", make, pairs[:limit], "pairs")
    warn_of_doubtful_truths(entries)
    names = [pair.name for pair in pairs]
    missing = [name for name in PUBLISHED if name not in names]
    others = [name for name in names if name not in PUBLISHED]
    for listed, what in (
        (missing, "Missing, so the dataset is marked partial"),
        (others, "No pair of EVD, so the dataset is marked a stand-in"),
        ([entry.name for entry in entries if not entry.has_scores], f"No {_RATIO}, so no scores"),
    ):
        if listed:
            say(f"{what}: {', '.join(listed)}.")
    return Provenance(
        f"{origin.resolve().name}, unverified matches in the Extreme View Dataset's layout",
        {"limit": limit},
        stand_in=bool(others),
        partial=bool(missing) or limit is not None,
    )


def _find_pairs(work: Preparation, folder: Path, origin: Path) -> list[_Pair]:
    files = files_under(folder)
    matches, homographies, lists = (_named(files, each) for each in (_MATCHES, _HOMOGRAPHY, _SIZES))
    if not (matches and homographies):
        raise LrbenchError(
            f"{origin} holds no {'homographies' if matches else 'matches'} of EVD"
            f"{describe_files(files)}; expected EVD_tentatives/NAME.png_m.txt and h/NAME.txt, "
            "at any depth"
        )
    sizes: dict[str, Sizes] = {}
    for path in lists.values():
        sizes = read_size_list(folder / path, path.as_posix())
        if unlisted := [name for name in matches if name not in sizes]:
            say(f"Not in {path.as_posix()}, so without image sizes: {', '.join(unlisted)}.")
    pairs = []
    for name in sorted({*matches, *homographies}):
        if name not in matches:
            work.skip(f"the pair {name} has no {name}.png_m.txt")
        elif name not in homographies:
            work.skip(f"the pair {name} has no h/{name}.txt")
        else:
            pairs.append(_Pair(name, matches[name], homographies[name], sizes.get(name)))
    return pairs


def _named(files: list[Path], pattern: re.Pattern[str]) -> dict[str, Path]:
    named: dict[str, Path] = {}
    for path in files:
        found = pattern.fullmatch(path.as_posix())
        if found and (first := named.setdefault(found[1].lower(), path)) != path:
            raise LrbenchError(f"{first} and {path} are two copies; give --from only one of them")
    return named


def _instance(folder: Path, threshold: float, pair: _Pair) -> Instance:
    file = pair.matches.as_posix()
    try:
        source, target, ratios = read_matches_and_column(folder / pair.matches, 2, _RATIO, file)
        check_enough(file, "homography", len(source))
        truth = read_homography(folder / pair.homography, pair.homography.as_posix())
    except LrbenchError as error:
        raise Unusable(str(error)) from None
    if ratios is not None and not np.isfinite(ratios).all():
        raise Unusable(f"{file} has a {_RATIO} that is not finite; mend or delete its line")
    metadata: dict[str, object] = {"file": file}
    if pair.sizes:
        metadata |= {"image_size": pair.sizes.source, "target_size": pair.sizes.target}
    extras = {} if ratios is None else {"scores": -ratios}
    instance = Instance(pair.name, "homography", source, target, truth, metadata, extras)
    return with_truth_checked(instance, threshold)
