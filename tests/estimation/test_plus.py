"""What `lr-plus` promises beyond the other methods."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.estimation.scenes import METHODS, finds_truth, scene, solve


def test_a_pose_is_precise_where_random_inliers_are_a_third_of_its_inliers():
    errors = []
    for seed in range(20):
        data = scene("pnp", 2000, 0.025, seed)
        model = solve("pnp", data.source, data.target, seed=seed).model
        errors.append(Rotation.from_matrix(model[:3, :3] @ data.truth[:3, :3].T).magnitude())
    # The fit with the most inliers is typically 5 degrees off here.
    assert np.degrees(np.median(errors)) < 1
    assert np.degrees(max(errors)) < 5


def test_noise_that_fills_the_threshold_is_found_among_many_random_inliers():
    scenes = [scene("pnp", 3000, 0.04, seed, noise=4.0) for seed in range(10)]
    assert all(finds_truth("pnp", s, solve("pnp", s.source, s.target)) for s in scenes)


@pytest.mark.parametrize("method", METHODS)
def test_repeating_wrong_matches_makes_no_model(method):
    for seed in range(5):
        data = scene("homography", 40, 0.0, seed)
        source, target = np.tile(data.source, (3, 1)), np.tile(data.target, (3, 1))
        assert not solve("homography", source, target, method=method).success


def test_in_a_wide_scene_hardly_a_wrong_sample_is_fitted():
    """The paper's test, of a ratio of lengths, passes about 4,000 of them here."""
    rng = np.random.default_rng(0)
    source, target = rng.uniform(0, 20, (2, 2000, 3))
    target[:40] = rng.normal(source[:40], 0.03)
    result = solve("rigid3d", source, target, 0.1)
    assert result.inliers[:40].mean() > 0.9
    assert result.stats.fits < 100


@pytest.mark.slow
def test_a_long_search_screens_by_a_fully_refined_model():
    """By the model that LO leaves, the median is 4.7e8 tests; here it is 2.6e8."""
    scenes = [scene("pnp", 4000, 0.012, seed) for seed in range(10)]
    results = [solve("pnp", s.source, s.target, seed=seed) for seed, s in enumerate(scenes)]
    assert all(finds_truth("pnp", s, result) for s, result in zip(scenes, results, strict=True))
    assert np.median([result.stats.match_tests for result in results]) < 3.6e8
