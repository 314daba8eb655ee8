"""Latent RANSAC: verify a hypothesis only when it collides with an earlier one."""

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import (
    CHOSEN,
    FLAG,
    SAMPLE,
    STRIDE,
    Batch,
    get_index,
    get_model,
    put_index,
)
from lrbench.estimation.grids import RECORD, RECORD_SAMPLE, RandomGrids
from lrbench.estimation.intrinsics import load, load_bits
from lrbench.estimation.jit import f32, i64, inline, kernel
from lrbench.estimation.matches import BLOCK, Matches, row_point
from lrbench.estimation.problems.contract import Problem, from_latent
from lrbench.estimation.result import Stats
from lrbench.estimation.screens.ransac import Ransac
from lrbench.estimation.settings import Settings
from lrbench.estimation.stopping import detection_bound, samples_for_detection, samples_for_two_good
from lrbench.estimation.vectors import Model
from lrbench.estimation.verification import is_inlier


class Latent(Ransac):
    def __init__(self, problem: Problem, settings: Settings, stats: Stats, key: int) -> None:
        super().__init__(problem, settings, stats, key)
        # The samples of a few matches overlap too much to collide. One block of matches is also
        # verified in constant time, which is all that hashing could offer.
        self.hashes = problem.size > BLOCK
        self._grids = RandomGrids(settings, problem.latent_dimension, key)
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
            problem.sample_size,
            int(self.settings.max_shared),
            self.settings.cross_check_ratio * problem.threshold,
        )

    def samples_needed(self, inliers: int) -> int:
        if inliers not in self._needed:
            settings, p = self.settings, self.good_sample_probability(inliers)
            if settings.stopping == "two-good":
                self._needed[inliers] = samples_for_two_good(p, settings.confidence)
            else:
                dimension = self.problem.latent_dimension
                detection = detection_bound(settings.cell_ratio, dimension, settings.grids)
                self._needed[inliers] = samples_for_detection(p, settings.confidence, detection)
        return self._needed[inliers]


@inline
def _fits(
    matches: Matches,
    model: Model,
    indices: NDArray[np.float32],
    at: int,
    step: int,
    size: int,
    limit: float,
) -> bool:
    """Whether `model` fits the sample whose indices lie `step` apart in `indices`."""
    for slot in range(size):
        index = load_bits(indices, at + slot * step)
        source, target = row_point(matches.rows, 0, index), row_point(matches.rows, 1, index)
        if not is_inlier(matches, model, source, target, limit):
            return False
    return True


@kernel
def _cross_check(
    matches: Matches,
    batch: Batch,
    lanes: int,
    pairs: NDArray[np.uint32],
    records: NDArray[np.float32],
    sample_size: int,
    max_shared: int,
    threshold: float,
) -> int:
    """List in CHOSEN the lanes whose collision is two independent votes for one model.

    The two samples must differ, and unless `threshold` is 0 each model must fit the other's.
    """
    limit, chosen = f32(threshold * threshold), 0
    for lane in range(lanes):
        put_index(batch, FLAG, lane, 0)
    for k in range(len(pairs)):
        lane, record = i64(load(pairs, 2 * k)), i64(load(pairs, 2 * k + 1)) * RECORD
        own, other = SAMPLE * STRIDE + lane, record + RECORD_SAMPLE
        if get_index(batch, FLAG, lane):
            continue
        if threshold and not _fits(
            matches, get_model(batch, lane), records, other, 1, sample_size, limit
        ):
            continue
        shared = 0
        for i in range(sample_size):
            for j in range(sample_size):
                shared += load_bits(batch, own + i * STRIDE) == load_bits(records, other + j)
        if shared > max_shared:
            continue
        if threshold and not _fits(
            matches,
            from_latent(matches, records, record),
            batch,
            own,
            STRIDE,
            sample_size,
            limit,
        ):
            continue
        put_index(batch, FLAG, lane, 1)
        put_index(batch, CHOSEN, chosen, lane)
        chosen += 1
    return chosen
