"""Dense matches, which are searched in a subset: the result must be that of all of them."""

import tracemalloc

import numpy as np
import pytest

import lrbench
from lrbench.estimation import dense
from lrbench.estimation.hints import Hints
from lrbench.problems import BUILT_IN, residuals
from lrbench.problems.motions import move
from tests.estimation.scenes import CONFIG, each_method, finds_truth, scene, search
from tests.estimation.views import K, pixels, seen, warp


def error(problem, result, exact):
    right = exact.source[exact.is_inlier], exact.target[exact.is_inlier]
    return np.sqrt(np.mean(residuals(problem, result.model, *right) ** 2))


@pytest.mark.parametrize("problem", BUILT_IN)
@pytest.mark.parametrize("has_threshold", [True, False])
def test_a_subset_saves_tests_and_costs_no_accuracy(problem, has_threshold):
    threshold, errors = CONFIG.threshold(problem) if has_threshold else None, []
    for seed in range(4):
        data, exact = (scene(problem, 40_000, 0.7, seed, noise) for noise in (1, 0))
        data.source[::1000] = np.nan
        thin, whole = (search(problem, data, threshold, thins_dense=x) for x in (True, False))
        within = residuals(problem, thin.model, data.source, data.target) < thin.threshold
        assert np.array_equal(thin.inliers, within)
        assert thin.stats.match_tests < whole.stats.match_tests / 2
        assert thin.noise == pytest.approx(whole.noise, rel=0.2)
        errors.append([error(problem, result, exact) for result in (thin, whole)])
    thin, whole = np.mean(errors, axis=0)
    assert thin < 1.3 * whole  # the subset's own fit would have 6 times the error


def test_a_cameras_mask_is_in_its_pixels():
    rng, distortion = np.random.default_rng(0), np.array([-0.1, 0.02, 0, 0])
    points = rng.uniform((-2, -1, 4), (2, 1, 8), (50_000, 3))
    image = np.vstack([rng.normal(seen(points[:40_000], K, distortion), 1), pixels(rng, 10_000)])
    result = lrbench.estimate_pose(points, image, 2, camera=K, distortion=distortion)
    errors = np.linalg.norm(seen(move(result.model, points), K, distortion) - image, axis=1)
    assert result.inliers.sum() > 30_000 and np.array_equal(result.inliers, errors < 2)


@pytest.mark.parametrize(("problem", "rate"), [("similarity2d", 0.002), ("rigid3d", 0.01)])
@pytest.mark.parametrize("has_scores", [False, True])
def test_the_subset_grows_for_a_low_inlier_rate(problem, rate, has_scores):
    data = scene(problem, 40_000, rate, noise=0.3)
    hints = Hints(data.is_inlier if has_scores else None)
    result = search(problem, data, CONFIG.threshold(problem) / 4, hints=hints)
    assert result.inliers[data.is_inlier].mean() > 0.8


def test_a_close_race_is_settled_on_more_matches():
    """In the first subset, the smaller structure would lead in a quarter of the runs."""
    rng = np.random.default_rng(0)
    source = pixels(rng, 30_000)
    target = rng.normal(warp(source), 0.3) + 50 * (np.arange(30_000) >= 15_300)[:, None]
    for seed in range(12):
        assert lrbench.estimate_homography(source, target, 3, seed=seed).inliers[:15_300].all()


def test_a_few_matches_off_a_plane_are_not_lost():
    rng = np.random.default_rng(0)
    points = rng.uniform((-3, -2, 4), (3, 2, 6), (30_000, 3))
    points[60:, 2] = 8
    views = [rng.normal(seen(points + step), 0.2) for step in ((0, 0, 0), (1, 0.2, 0.1))]
    for seed in range(4):
        assert lrbench.estimate_fundamental(*views, 1, seed=seed).inliers[:60].mean() > 0.9


@pytest.mark.parametrize("limit", [5, 777, 20_000])
def test_all_subsets_together_keep_to_max_samples(limit):
    result = search("homography", scene("homography", 40_000, 0.0), 3.0, max_samples=limit)
    assert result.stats.samples == limit and not result.success and not result.inliers.any()


@each_method
def test_no_method_lays_out_more_than_the_largest_subset(method, monkeypatch):
    monkeypatch.setattr(dense, "MOST", 5000)
    monkeypatch.setattr(lrbench.estimation.estimator, "_spare", [])
    data = scene("homography", 300_000, 0.5)
    tracemalloc.start()
    result = search("homography", data, 8.0, method, table_bits=10, max_samples=99_999)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert finds_truth("homography", data, result) and peak < 50 * len(data.source)
