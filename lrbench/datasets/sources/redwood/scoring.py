"""The benchmark's official recall and precision."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from lrbench.datasets.instance import Array
from lrbench.datasets.sources.redwood.truth import SceneTruth, is_scored
from lrbench.features.clouds import USUAL_OVERLAP
from lrbench.formats.redwood_log import Pair

MAX_ERROR_M2 = 0.04
STANDARD_OVERLAP, STRICT_OVERLAP = USUAL_OVERLAP, 0.4


class Score(NamedTuple):
    recall: float
    precision: float
    """0 if no pair is reported."""


class Alignment(NamedTuple):
    """What a method made of a pair. The overlap decides whether it is reported."""

    pose: Array
    overlap: float


def pose_error_m2(pose: Array, true_pose: Array, information: Array) -> float:
    """The mean squared distance between the true correspondences under `pose`, to first order."""
    if not np.isfinite(pose).all():
        return math.inf
    with np.errstate(all="ignore"):
        error = np.linalg.solve(true_pose, pose)
        # The official formula and no library's, since published logs hold inexact rotations.
        w = np.sqrt(1 + np.trace(error[:3, :3])) / 2
        if not w > 1e-3:  # half a turn, where it would divide 0 by 0
            return math.inf
        vector = (error - error.T)[(2, 0, 1), (1, 2, 0)] / (4 * w)
        x = np.concatenate([error[:3, 3], vector])
        return float(x @ information @ x / information[0, 0])


def is_correct(pair: Pair, pose: Array, truth: SceneTruth) -> bool:
    return (
        pair in truth.poses
        and pose_error_m2(pose, truth.poses[pair], truth.information[pair]) <= MAX_ERROR_M2
    )


def score(poses: Mapping[Pair, Array], truth: SceneTruth) -> Score:
    """Of the pairs that a method reports for one scene."""
    verdicts = [is_correct(pair, pose, truth) for pair, pose in poses.items() if is_scored(pair)]
    return _score(verdicts, truth)


def reported(alignments: Mapping[Pair, Alignment], min_overlap: float) -> dict[Pair, Array]:
    return {pair: each.pose for pair, each in alignments.items() if each.overlap >= min_overlap}


def curve(
    alignments: Mapping[Pair, Alignment], truth: SceneTruth, min_overlaps: Iterable[float]
) -> list[Score]:
    """`score` of what is `reported` at each overlap."""
    judged = [
        (each.overlap, is_correct(pair, each.pose, truth))
        for pair, each in alignments.items()
        if is_scored(pair)
    ]
    return [
        _score([correct for overlap, correct in judged if overlap >= least], truth)
        for least in min_overlaps
    ]


def mean_score(scores: Iterable[Score]) -> Score:
    """Without weights, as the benchmark averages its scenes."""
    return Score(*map(fmean, zip(*scores, strict=True)))


def _score(verdicts: Sequence[bool], truth: SceneTruth) -> Score:
    return Score(sum(verdicts) / len(truth.poses), sum(verdicts) / max(len(verdicts), 1))
