"""The `3dmatch` dataset: an instance for each pair of each scene's list."""

from pathlib import Path

import numpy as np

from lrbench.config import load_config
from lrbench.config.layers import Table
from lrbench.datasets.manifest import Provenance
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.sources.redwood.pairs import Matcher, PairJob
from lrbench.datasets.sources.redwood.scenes import open_fragments
from lrbench.datasets.sources.redwood.steps import (
    SYNTHETIC_PREFIX,
    describe_pairs,
    set_up,
    skip_missing,
)
from lrbench.datasets.sources.threedmatch import published
from lrbench.datasets.sources.threedmatch.archives import is_published
from lrbench.datasets.sources.threedmatch.pair_lists import PairList, benchmark_of
from lrbench.datasets.sources.threedmatch.scenes import catalogue
from lrbench.datasets.store import DatasetStore, DatasetWriter
from lrbench.errors import LrbenchError
from lrbench.messages import say

NAME = "3dmatch"
_PROTOCOL_KEYS = (
    "threshold_m", "voxel_m", "normal_radius_m", "normal_max_neighbours", "normals_face_sensor",
    "feature_radius_m", "feature_max_neighbours", "unit_features",
)  # fmt: skip


def prepare(work: Preparation) -> Provenance:
    matcher, settings = set_up(work, NAME, with_scores=True)
    work.thresholds["rigid3d"] = float(settings["threshold_m"])

    verified = {}
    with catalogue(work) as (lists, available, locate):
        benchmark = benchmark_of(lists)
        from_j = benchmark == published.LO_MATCH if benchmark else work.options.pairs is not None
        settings |= {"benchmark": benchmark, "source_fragment": "j" if from_j else "i"}
        _check_replaces_its_like(work, settings)
        for scene, listed in lists.items():
            if len(work.entries) == work.options.limit:
                break
            place = locate(scene)
            verified[scene] = is_published(work, scene, place)
            with open_fragments(work, scene, place, listed.fragments) as files:
                _add_scene(work, matcher, scene, files, listed, from_j)

    stand_in = not all(verified.values())
    departures = _departures(settings)
    if work.entries:
        _explain(benchmark, verified, departures)
    all_scenes = len(published.SCENES) if benchmark else available
    listed_pairs = sum(len(listed.poses) for listed in lists.values())
    fragments = "fragments in the layout of 3DMatch" if stand_in else "3DMatch's fragments"
    return Provenance(
        f"{fragments}, with {_pairs_label(settings)}: {', '.join(verified)}",
        settings | {"verified": not stand_in, "departures": departures},
        synthetic=any(scene.startswith(SYNTHETIC_PREFIX) for scene in verified),
        stand_in=stand_in,
        partial=len(lists) < all_scenes or len(work.entries) < listed_pairs,
    )


def _add_scene(
    work: Preparation,
    matcher: Matcher,
    scene: str,
    files: dict[int, Path],
    listed: PairList,
    from_j: bool,
) -> None:
    skip_missing(work, scene, sorted({number for pair in listed.poses for number in pair}), files)
    room = None if work.options.limit is None else work.options.limit - len(work.entries)
    pairs, described = describe_pairs(work, matcher, scene, files, listed.among, room)
    jobs = []
    for i, j in pairs:
        target, source = (i, j) if from_j else (j, i)
        i_from_j = listed.poses[i, j]
        truth = i_from_j if from_j else np.linalg.inv(i_from_j).astype(np.float64)
        jobs.append(PairJob(scene, (i, j), described[target][0], described[source][0], truth))
    work.add_all("rigid3d", matcher.instance, jobs, f"{scene}: pairs")


def _check_replaces_its_like(work: Preparation, settings: Table) -> None:
    """Two benchmarks share the default name, and preparing one must not discard the other."""
    store = DatasetStore(work.downloads.parent)
    if work.scratch != DatasetWriter(store.root / NAME).scratch:  # --name chose another
        return
    try:
        old = store.open(NAME).manifest.provenance.settings
    except LrbenchError:  # absent or damaged
        return
    sources = old.get("source_fragment"), settings["source_fragment"]
    if "j" in sources and _pairs_label(old) != _pairs_label(settings):
        example = "3dlomatch" if settings["benchmark"] == published.LO_MATCH else "NAME"
        raise LrbenchError(
            f"{store.root / NAME} holds {_pairs_label(old)}, which {_pairs_label(settings)} would "
            f"replace; add --name {example} to keep both, or delete that folder"
        )


def _pairs_label(settings: Table) -> str:
    if benchmark := settings.get("benchmark"):
        return f"{benchmark}'s pairs"
    return "pairs from --pairs" if settings.get("source_fragment") == "j" else "the scenes' pairs"


def _departures(settings: Table) -> list[str]:
    """The keys that the user has set to something other than the protocol's value."""
    protocol = load_config().section(NAME)
    return [key for key in _PROTOCOL_KEYS if settings[key] != protocol[key]]


def _explain(benchmark: str | None, verified: dict[str, bool], departures: list[str]) -> None:
    if benchmark:
        say(f"The pair lists are {benchmark}'s, by their scenes' names and counts.")
    else:
        say("The pair lists are neither 3DMatch's nor 3DLoMatch's, so no published recall applies.")
    if departures:
        say(f"[{NAME}] departs from the published protocol in {', '.join(departures)}.")
    if unverified := [scene for scene, known in verified.items() if not known]:
        which = f" of {', '.join(unverified)}" if any(verified.values()) else ""
        say(
            f"The fragments{which} are not known to be the published ones, so the dataset is "
            "marked a stand-in: a thinned copy gives other matches. Without --from and --mirror, "
            "lrbench downloads the originals."
        )
