"""The public estimators against ground truth and against other least-squares solvers."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from scipy.stats import entropy

import lrbench
from lrbench.estimation.result import STAGES
from lrbench.problems import residuals
from tests.estimation.scenes import (
    CONFIG,
    METHODS,
    PROBLEMS,
    each_method,
    estimate,
    finds_truth,
    scene,
    settings,
    solve,
)

each_problem = pytest.mark.parametrize("problem", PROBLEMS)


@each_problem
@each_method
@pytest.mark.parametrize("rate", [0.1, 0.3, 0.9])
def test_finds_the_true_model_and_exactly_its_inliers(problem, method, rate):
    for seed in range(3):
        data = scene(problem, 1000, rate, seed)
        result = solve(problem, data.source, data.target, method=method, seed=seed)
        assert finds_truth(problem, data, result)
        errors = residuals(problem, result.model, data.source, data.target)
        np.testing.assert_array_equal(result.inliers, errors < CONFIG.threshold(problem))


@pytest.mark.parametrize("problem", ["pnp", "rigid3d"])
def test_lr_solves_three_percent_with_few_verifications(problem):
    data = scene(problem, 5000, 0.03)
    result = solve(problem, data.source, data.target, method="lr")
    assert finds_truth(problem, data, result)
    assert result.stats.verifications <= result.stats.collisions
    assert result.stats.verifications < 0.2 * result.stats.hypotheses


@each_problem
@each_method
def test_exact_data_gives_the_exact_model_at_any_threshold(problem, method):
    data = scene(problem, 200, 0.5, noise=0.0)
    result = solve(problem, data.source, data.target, 1e-8, method=method)
    np.testing.assert_array_equal(result.inliers, data.is_inlier)
    np.testing.assert_allclose(result.model, data.truth / data.truth[-1, -1], atol=1e-8)


@each_problem
def test_the_model_is_the_least_squares_fit_of_its_inliers(problem):
    data = scene(problem, 300, 1.0, noise=0.3)
    result = solve(problem, data.source, data.target)
    assert result.inliers.all()

    def errors(step):
        if problem == "homography":
            model = result.model * (1 + np.append(step, 0).reshape(3, 3))
        else:
            model = result.model.copy()
            model[:3, :3] = Rotation.from_rotvec(step[:3]).as_matrix() @ model[:3, :3]
            model[:3, 3] += step[3:6]
        return residuals(problem, model, data.source, data.target)

    optimum = least_squares(errors, np.zeros(8), x_scale="jac")
    assert np.sum(errors(np.zeros(8)) ** 2) / 2 < 1.001 * optimum.cost


@each_problem
@each_method
def test_counts_and_stage_times(problem, method):
    data = scene(problem, 1000, 0.15)
    stats = solve(problem, data.source, data.target, method=method).stats
    assert stats.samples >= stats.fits > 0
    assert (stats.collisions > 0) == (method == "lr")
    assert (stats.verifications == stats.hypotheses) == (method != "lr")
    timed = {stage for stage, seconds in stats.stage_seconds.items() if seconds > 0}
    assert timed == set(STAGES) - (set() if method == "lr" else {"hashing"})


@each_problem
def test_match_tests_are_all_the_matches_of_each_verification_unless_a_test_ends_early(problem):
    data = scene(problem, 1000, 0.1)
    stats = {m: solve(problem, data.source, data.target, method=m).stats for m in METHODS}
    for method in ("ransac", "lr"):
        assert stats[method].match_tests == 1000 * stats[method].verifications
    for method in ("sprt", "sprt-usac", "lr-plus"):
        assert 10 < stats[method].match_tests / stats[method].verifications < 1000


def test_usac_rejects_a_hypothesis_without_inliers_at_the_match_that_wald_predicts():
    """No rejection meets an inlier here, so the first test stays in force."""
    source, target = np.random.default_rng(0).normal(size=(2, 100_000, 3))
    chosen = settings("rigid3d", "sprt-usac", max_samples=100, congruence_ratio=0.0)
    result = estimate("rigid3d", source, target, 1e-4, "sprt-usac", chosen, 0)
    delta, epsilon = chosen.sprt_delta, chosen.sprt_epsilon
    gain = entropy([delta, 1 - delta], [epsilon, 1 - epsilon])
    cost = chosen.sprt_model_cost / chosen.sprt_models_per_sample
    limit = cost * gain + 1
    for _ in range(10):  # USAC takes so many steps toward the fixed point
        limit = cost * gain + 1 + np.log(limit)
    outliers = np.ceil(np.log(limit) / np.log((1 - delta) / (1 - epsilon)))
    assert result.stats.match_tests / result.stats.hypotheses == pytest.approx(outliers, abs=0.5)
    assert result.reason == "no hypothesis"


@each_problem
def test_sample_counts_follow_each_methods_rule(problem):
    data = scene(problem, 1000, 0.2, noise=0.2)
    results = {m: solve(problem, data.source, data.target, method=m) for m in METHODS}
    p = results["ransac"].inliers.mean() ** (4 if problem == "homography" else 3)
    classic = np.log(0.01) / np.log1p(-p)
    assert results["ransac"].stats.samples == pytest.approx(classic, rel=0.1)
    assert results["lr"].stats.samples == pytest.approx(1.44 * classic, rel=0.1)
    assert classic < results["sprt"].stats.samples < 4 * classic
    assert classic < results["sprt-usac"].stats.samples < 4 * classic
    full_sum = settings(problem, stopping="full-sum")
    threshold = CONFIG.threshold(problem)
    longer = estimate(problem, data.source, data.target, threshold, "lr", full_sum, 0)
    assert longer.stats.samples > 3 * classic


def test_pose_from_pixels_is_judged_in_pixels():
    rng = np.random.default_rng(0)
    camera = np.array([[900.0, 0, 640], [0, 950, 360], [0, 0, 1]])
    pixels = rng.uniform([0, 0], [1280, 720], (600, 2))
    seen = np.c_[pixels, np.ones(600)] @ np.linalg.inv(camera).T * rng.uniform(4, 9, (600, 1))
    rotation = Rotation.random(random_state=rng)
    points = rotation.inv().apply(seen - [1, 2, 3])
    pixels += rng.normal(0, 1.5, pixels.shape)
    pixels[200:] = rng.permutation(pixels[200:])
    result = lrbench.estimate_pose(points, pixels, threshold=4.0, camera=camera)
    np.testing.assert_allclose(result.model[:3], np.c_[rotation.as_matrix(), [1, 2, 3]], atol=0.02)
    projected = (points @ result.model[:3, :3].T + result.model[:3, 3]) @ camera.T
    errors = np.linalg.norm(projected[:, :2] / projected[:, 2:] - pixels, axis=1)
    np.testing.assert_array_equal(result.inliers, errors < 4)
