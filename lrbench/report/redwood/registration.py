"""Stored trials on pairs of scan fragments, gathered for the Redwood protocol."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from statistics import fmean

import numpy as np

from lrbench.datasets.manifest import Entry
from lrbench.datasets.sources.redwood.scoring import Alignment, Score, curve, mean_score
from lrbench.datasets.sources.redwood.truth import SceneTruth
from lrbench.errors import LrbenchError
from lrbench.formats.redwood_log import Pair
from lrbench.report.comparison import Comparison, Contender
from lrbench.trials.reading import Results

OVERLAPS = tuple(percent / 100 for percent in range(10, 85, 5))
"""The least overlaps at which a curve is scored, among them the standard and the strict one."""

Pass = dict[str, dict[Pair, Alignment]]
"""One trial on every pair, by scene. A trial without a model leaves its pair out."""


@dataclass(frozen=True)
class Registration:
    """What one contender made of a dataset's scenes."""

    contender: Contender
    truths: dict[str, SceneTruth]
    passes: list[Pass]
    """As many as the pair with the fewest trials has."""
    matching_seconds: float
    """With the search back from the target, for a method that keeps only mutual matches."""
    overlap_seconds: float
    """The mean over the trials."""

    @cached_property
    def scene_curves(self) -> dict[str, dict[float, Score]]:
        """By scene and least overlap. Each pass is scored alone; this is their mean."""
        return {
            scene: _mean_curve([curve(each[scene], truth, OVERLAPS) for each in self.passes])
            for scene, truth in self.truths.items()
        }

    @cached_property
    def mean_curve(self) -> dict[float, Score]:
        """The benchmark's figures: the mean over the scenes, by least overlap."""
        return _mean_curve([list(each.values()) for each in self.scene_curves.values()])

    @property
    def pair_seconds(self) -> list[float]:
        """The means of matching, estimation and overlap."""
        estimation = float(self.contender.means["seconds"].mean())
        return [self.matching_seconds, estimation, self.overlap_seconds]


def registrations(results: Results, comparison: Comparison) -> list[Registration]:
    """One for each contender, or none if the dataset is not one of fragment pairs."""
    if not (truths := scene_truths(comparison)):
        return []
    entries = {entry.name: entry for entry in comparison.manifest.instances}
    return [_gather(results, contender, truths, entries) for contender in comparison.contenders]


def scene_truths(comparison: Comparison) -> dict[str, SceneTruth]:
    scenes = comparison.manifest.provenance.scenes
    try:
        for scene in scenes:
            if PurePath(scene).name != scene:  # it names a log file
                raise ValueError(f"{scene!r} cannot name a scene")
        return {scene: SceneTruth.from_json(record) for scene, record in scenes.items()}
    except (KeyError, TypeError, ValueError) as error:
        raise LrbenchError(
            f"the scenes in the manifest of {comparison.dataset} are damaged ({error}); "
            "prepare the dataset again"
        ) from None


def _gather(
    results: Results, contender: Contender, truths: dict[str, SceneTruth], entries: dict[str, Entry]
) -> Registration:
    count = min(series.trials for series in contender.series)
    passes: list[Pass] = [{scene: {} for scene in truths} for _ in range(count)]
    matching, seconds = [], []
    for series in contender.series:
        metadata = entries[series.instance.name].metadata
        rows = results.rows(series, ("model", "extra"))
        for each, (model, extra) in zip(passes, rows, strict=False):
            measures = json.loads(extra or "{}")
            matching.append(metadata["matching_seconds"] + measures.get("matching_seconds", 0.0))
            seconds.append(measures.get("overlap_seconds", 0.0))
            if model is not None:
                alignment = Alignment(
                    np.frombuffer(model, "<f8").reshape(4, 4), measures["overlap"]
                )
                each[metadata["scene"]][tuple(metadata["pair"])] = alignment
    return Registration(contender, truths, passes, fmean(matching), fmean(seconds))


def _mean_curve(curves: list[list[Score]]) -> dict[float, Score]:
    return dict(zip(OVERLAPS, map(mean_score, zip(*curves, strict=True)), strict=True))
