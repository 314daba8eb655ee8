"""Latent RANSAC: verify a hypothesis only when it collides with an earlier one."""

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import (
    CHOSEN,
    FLAG,
    LANES,
    SAMPLE,
    SCRATCH,
    STRIDE,
    Batch,
    compact,
    get_index,
    get_model,
    put_index,
)
from lrbench.estimation.grids import RECORD, RECORD_SAMPLE, RandomGrids
from lrbench.estimation.intrinsics import load, load_bits
from lrbench.estimation.jit import f32, i64, inline, kernel
from lrbench.estimation.matches import BLOCK, Matches, row_point
from lrbench.estimation.problems.contract import Problem, from_latent, shape_of
from lrbench.estimation.result import Stats
from lrbench.estimation.screens.ransac import Ransac
from lrbench.estimation.settings import Settings
from lrbench.estimation.stopping import detection_bound, samples_for_detection, samples_for_two_good
from lrbench.estimation.vectors import Model
from lrbench.estimation.verification import is_inlier

_CONFIRMED = SCRATCH


class Latent(Ransac):
    def __init__(self, problem: Problem, settings: Settings, stats: Stats, key: int) -> None:
        super().__init__(problem, settings, stats, key)
        # The samples of a few matches overlap too much to collide. One block of matches is also
        # verified in constant time, which is all that hashing could offer.
        self.hashes = problem.size > BLOCK
        self._grids = RandomGrids(settings, problem.shape.parameters, key)
        self._needed: dict[int, int] = {}

    def shortlist(self, batch: Batch, hypotheses: int) -> int:
        if not self.hashes:
            return hypotheses
        problem, grids = self.problem, self._grids
        lanes = problem.embed(batch, hypotheses)
        pairs, collided = grids.insert(batch, lanes)
        self.stats.collisions += collided
        if not pairs:
            return 0
        return _cross_check(
            problem.matches,
            batch,
            lanes,
            grids.pairs[:pairs],
            grids.records,
            int(self.settings.max_shared),
            self.settings.cross_check_ratio * problem.threshold,
        )

    def samples_needed(self, inliers: int) -> int:
        if inliers not in self._needed:
            settings, p = self.settings, self.good_sample_probability(inliers)
            if settings.stopping == "two-good":
                self._needed[inliers] = samples_for_two_good(p, settings.confidence)
            else:
                dimension = self.problem.shape.parameters
                detection = detection_bound(settings.cell_ratio, dimension, settings.grids)
                self._needed[inliers] = samples_for_detection(p, settings.confidence, detection)
        return self._needed[inliers]


@inline
def _fits(
    matches: Matches, model: Model, indices: NDArray[np.float32], at: int, step: int, limit: float
) -> bool:
    """Whether `model` fits the sample whose indices lie `step` apart in `indices`."""
    fits = True
    for slot in range(shape_of(matches).sample_size):
        index = load_bits(indices, at + slot * step)
        source, target = row_point(matches.rows, 0, index), row_point(matches.rows, 1, index)
        fits &= is_inlier(matches, model, source, target, limit)
    return fits


@inline
def _shared(batch: Batch, lane: int, records: NDArray[np.float32], record: int, size: int) -> int:
    shared = 0
    for i in range(size):
        for j in range(size):
            theirs = load_bits(records, record + RECORD_SAMPLE + j)
            shared += get_index(batch, SAMPLE + i, lane) == theirs
    return shared


@kernel
def _cross_check(
    matches: Matches,
    batch: Batch,
    lanes: int,
    pairs: NDArray[np.uint32],
    records: NDArray[np.float32],
    max_shared: int,
    threshold: float,
) -> int:
    """List in CHOSEN the lanes whose collision is two independent votes for one model.

    The two samples must differ, and unless `threshold` is 0 each model must fit the other's.
    """
    limit, size = f32(threshold * threshold), shape_of(matches).sample_size
    for lane in range(lanes):
        put_index(batch, _CONFIRMED, lane, 0)
    for first in range(0, len(pairs), LANES):
        # Most pairs fail the first half, in no order that a branch predictor could learn.
        count = min(LANES, len(pairs) - first)
        for k in range(count):
            lane, record = _pair(pairs, first + k)
            fits = _fits(matches, get_model(batch, lane), records, record + RECORD_SAMPLE, 1, limit)
            put_index(batch, FLAG, k, fits | (threshold == 0))
        for k in range(compact(batch, count)):
            lane, record = _pair(pairs, first + get_index(batch, CHOSEN, k))
            if (
                get_index(batch, _CONFIRMED, lane)
                or _shared(batch, lane, records, record, size) > max_shared
            ):
                continue
            earlier = from_latent(matches, records, record)
            fits = _fits(matches, earlier, batch, SAMPLE * STRIDE + lane, STRIDE, limit)
            put_index(batch, _CONFIRMED, lane, fits | (threshold == 0))
    for lane in range(lanes):
        put_index(batch, FLAG, lane, get_index(batch, _CONFIRMED, lane))
    return compact(batch, lanes)


@inline
def _pair(pairs: NDArray[np.uint32], k: int) -> tuple[int, int]:
    """A collision's lane, and where its earlier record starts."""
    return i64(load(pairs, 2 * k)), i64(load(pairs, 2 * k + 1)) * RECORD
