"""The `redwood` dataset: an instance for each scored pair of fragments, true or not."""

from collections.abc import Iterable, Iterator
from typing import Any

from lrbench.datasets.manifest import Provenance
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.sources.redwood import published
from lrbench.datasets.sources.redwood.pairs import Matcher, PairJob
from lrbench.datasets.sources.redwood.scenes import Scene, catalogue, open_scene
from lrbench.datasets.sources.redwood.steps import (
    SYNTHETIC_PREFIX,
    describe_pairs,
    set_up,
    skip_missing,
)
from lrbench.datasets.sources.redwood.truth import is_scored
from lrbench.formats.redwood_log import Pair
from lrbench.messages import say


def prepare(work: Preparation) -> Provenance:
    matcher, settings = set_up(work, "redwood")

    records, others, scored_pairs, limit = {}, [], 0, work.options.limit
    with catalogue(work) as (chosen, available):
        for name, locate in chosen.items():
            room = None if limit is None else limit - len(work.entries)
            if room == 0:
                break
            with open_scene(work, name, locate()) as scene:
                records[name] = _add_scene(work, scene, matcher, room)
            scored_pairs += (scene.truth.fragments - 1) * (scene.truth.fragments - 2) // 2
            if not scene.genuine:
                others.append(name)

    if others:
        say(
            "Not from Redwood's archives with their published checksums, so the dataset is marked "
            f"a stand-in: {', '.join(others)}."
        )
    all_scenes = available if others else len(published.SCENES)
    return Provenance(
        f"{'fragments in the layout of ' if others else ''}Redwood: {', '.join(records)}",
        settings,
        synthetic=any(name.startswith(SYNTHETIC_PREFIX) for name in records),
        stand_in=bool(others),
        partial=len(records) < all_scenes or len(work.entries) < scored_pairs,
        scenes=records,
    )


def _add_scene(
    work: Preparation, scene: Scene, matcher: Matcher, limit: int | None
) -> dict[str, Any]:
    """Returns the manifest's record of the scene. It has every true pair, prepared or not."""
    skip_missing(work, scene.name, range(scene.truth.fragments), scene.files)
    pairs, described = describe_pairs(work, matcher, scene.name, scene.files, _scored_pairs, limit)
    jobs = [
        PairJob(scene.name, (i, j), described[i][0], described[j][0], scene.truth.poses.get((i, j)))
        for i, j in pairs
    ]
    work.add_all("rigid3d", matcher.instance, jobs, f"{scene.name}: pairs")
    return scene.truth.to_json() | {"feature_seconds": [times for _, times in described.values()]}


def _scored_pairs(fragments: Iterable[int]) -> Iterator[Pair]:
    """In the order in which the first pairs need the fewest fragments."""
    numbers = sorted(fragments)
    return filter(is_scored, ((i, j) for j in numbers for i in numbers))
