"""Seeded properties: a change of unit, origin or axes changes the model and not its inliers."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.estimation.scenes import CONFIG, METHODS, PROBLEMS, scene, solve


def turn(points, rng):
    if points.shape[1] == 3:
        return points @ Rotation.from_quat(rng.normal(size=4)).as_matrix()
    return points @ Rotation.from_rotvec([0, 0, rng.uniform(-3, 3)]).as_matrix()[:2, :2]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_any_similarity_of_the_frames_keeps_the_inliers(problem, method):
    for seed in range(12):
        rng, data = np.random.default_rng([seed, 1]), scene(problem, seed=seed)
        unit, reach = 10 ** rng.uniform(-4, 4), 10 ** rng.uniform(0, 6)
        source, target = turn(data.source, rng), turn(data.target, rng)
        source = unit * (source + reach * rng.normal(size=source.shape[1]))
        threshold = CONFIG.threshold(problem)
        if problem != "pnp":  # bearings have no unit and no origin
            target = unit * (target + reach * rng.normal(size=target.shape[1]))
            threshold *= unit

        before = solve(problem, data.source, data.target, method=method, seed=seed)
        after = solve(problem, source, target, threshold, method=method, seed=seed)

        assert after.inliers[data.is_inlier].mean() > 0.98, seed
        assert (before.inliers != after.inliers).sum() <= 0.03 * before.inliers.sum(), seed
