"""What most problems have in common."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.gathering import gather
from lrbench.estimation.search.layout import Job
from lrbench.estimation.search.matches import Constants, Matches
from lrbench.estimation.search.rows import MAX_SAMPLES
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import (
    CHOSEN,
    LANES,
    MODEL,
    SAMPLE,
    STRIDE,
    Batch,
    compact,
    gathered,
    get,
    get_index,
    get_model,
    put,
    put_index,
    whole_vectors,
)
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import Doubles, Flags, Record, write_each
from lrbench.estimation.simd.vectors import Model, Sample

Equation = Any
Step = Any
"""Tuples of 3-vectors; see `contract`."""

SAMPLE_TEST_YIELD = 1.0
"""The least share of the samples of noisy inliers that pass the sample test and fit well."""
GUIDES_ITSELF = False
"""Whether `lr-plus` weighs image points by their neighbours; see `judgement.neighbours`."""
DEGENERATE_FREEDOM = 0
"""The parameters that a degenerate subset leaves free; see `search.beside`."""

_SLOTS, _SOLUTIONS = SHAPE.sample_size, SHAPE.solutions


class Axes(NamedTuple):
    """The RMS extent of some points along their two main axes."""

    major: float
    minor: float


@inline
def is_point(axes: Axes) -> bool:
    return not axes.major > 1e-7


@inline
def is_line(axes: Axes, noise: float) -> bool:
    """Whether the points are long, and no wider than this RMS noise or than rounding."""
    return not axes.minor > max(min(noise, axes.major / 10), 1e-5 * axes.major, 1e-7)


@inline
def passes_sample_test(constants: Constants, sources: Sample, targets: Sample) -> bool:
    """Whether a sample is worth a fit."""
    return True


@inline
def is_undetermined(source: Axes, target: Axes, noise: float) -> bool:
    """Whether matches with this spread and RMS residual leave the model undetermined."""
    per_length = noise / max(source.major, target.major)  # a zoom shrinks the noise too
    return is_line(source, per_length * source.major) or is_line(target, per_length * target.major)


@inline
def chance_limit(target: Axes, threshold: float) -> float:
    """The highest chance of a random inlier that a model's support has to beat."""
    return 1.0


@inline
def judge_as_given(job: Job, matrix: Doubles, mask: Flags) -> int:
    """Fill the mask again if the caller's residual is not the search's; bound its inliers."""
    return job.size


@inline
def prior_weight(job: Job, row: int) -> float:
    """How much the caller's match counts, from 0 to 1, before any model is known."""
    return 1.0


@inline
def prior_cost(constants: Constants, model: Model) -> float:
    """How unlikely the model is before any match, in squared deviations; see `judgement.prior`."""
    return 0.0


@inline
def oriented(matches: Matches, model: Model) -> Model:
    """The model with the signs that its inliers vote for."""
    return model


@inline
def find_degenerate_subset(search: Search, model: Model, inliers: int) -> bool:
    """Whether most listed inliers are degenerate. `search.degenerate_subset` then says how."""
    return False


@inline
def is_in_degenerate_subset(search: Search, index: int) -> bool:
    return False


@inline
def is_mirror_image(search: Search, inliers: int) -> bool:
    """Whether a reflection explains the listed inliers and many more matches; see `mirror`."""
    return False


@inline
def scales_differ(constants: Constants) -> bool:
    """Whether a failure may come from measuring the residual on a side of another unit."""
    return False


@inline
def scene_bytes(count: int, hints: Record) -> int:
    """The memory that `lay_out_scene` needs. It is at `job.scene`."""
    return 0


@inline
def lay_out_scene(search: Search, hints: Record, distinct: int) -> None:
    """Prepare for the next three. The fitting lists a match for each `distinct` target."""


@inline
def is_weighed(constants: Constants) -> bool:
    """Whether `agreement` can be below 1, so that the most inliers need not win."""
    return False


@inline
def agreement(constants: Constants, model: Model, is_glance: bool) -> float:
    """A factor on the model's evidence, from whatever else is known of the scene."""
    return 1.0


@inline
def is_contradicted(constants: Constants, weight: float, evidence: float) -> bool:
    """Whether the scene refuses a model with this agreement and evidence."""
    return False


def lanewise(fit: Callable[[Sample, Sample], Any]) -> Callable[[Matches, Batch, int], int]:
    """A `solve` from the tuple of a sample's models. One that does not exist starts with NaN."""

    @shared
    def solve(matches: Matches, batch: Batch, samples: int) -> int:
        gather(matches, batch, SAMPLE, 0, samples)
        for lane in range(whole_vectors(samples)):
            models = fit(gathered(batch, 0, lane), gathered(batch, 1, lane))
            write_each(batch, MODEL * STRIDE + lane, MAX_SAMPLES, STRIDE, models)
        return _close_up(batch, samples) if _SOLUTIONS > 1 else samples

    return solve


@inline
def _close_up(batch: Batch, samples: int) -> int:
    """Move the further solutions that exist to the lanes after the first ones."""
    hypotheses = samples
    for first in range(MAX_SAMPLES, _SOLUTIONS * MAX_SAMPLES, MAX_SAMPLES):
        for lane in range(samples):
            if not math.isnan(get(batch, MODEL, first + lane)):
                put(batch, MODEL, hypotheses, get_model(batch, first + lane))
                for row in range(SAMPLE, SAMPLE + _SLOTS):
                    put_index(batch, row, hypotheses, get_index(batch, row, lane))
                hypotheses += 1
    return hypotheses


@shared
def add_second_lanes(batch: Batch, count: int) -> int:
    """Copy the flagged hypotheses to the end, for a second latent vector; return all the lanes."""
    seconds = min(compact(batch, count), LANES - count)
    for k in range(seconds):
        for row in range(MODEL, SAMPLE + _SLOTS):  # the latent vector lies between them
            put_index(batch, row, count + k, get_index(batch, row, get_index(batch, CHOSEN, k)))
    return count + seconds
