"""The noise decides between models, and the threshold only bounds the mask."""

import sys

import numpy as np
import pytest
from scipy.stats import binom

import lrbench
from lrbench import cv
from lrbench.problems import BUILT_IN, residuals
from lrbench.problems.motions import move
from tests.estimation.scenes import CONFIG, each_method, scene, search
from tests.estimation.views import (
    K,
    degrees_apart,
    pixels,
    project,
    random_motion,
    share,
    warp,
)

each_problem = pytest.mark.parametrize("problem", BUILT_IN)


def true_rms(problem, data):
    right = data.source[data.is_inlier], data.target[data.is_inlier]
    return np.sqrt(np.mean(residuals(problem, data.truth, *right) ** 2))


@each_problem
@each_method
@pytest.mark.parametrize("noise", [0.3, 1, 3])
def test_without_a_threshold_the_noise_sets_one(problem, method, noise):
    for seed in range(3):
        data = scene(problem, 600, 0.5, seed, noise)
        result = search(problem, data, None, method, seed)
        errors = residuals(problem, result.model, data.source, data.target)
        assert result.inliers.tolist() == (errors < result.threshold).tolist()
        assert result.inliers[data.is_inlier].mean() > 0.95
        assert 2 < result.threshold / true_rms(problem, data) < (5 if method == "lr-plus" else 10)


@each_problem
@pytest.mark.parametrize("thresholds", [None, 1, 3])
def test_the_noise_is_the_deviation_on_each_axis(problem, thresholds):
    data = scene(problem, 2000, 0.5)
    threshold = thresholds and thresholds * CONFIG.threshold(problem)
    result = search(problem, data, threshold)
    axes = 1 if problem.startswith(("essential", "fundamental")) else 3 if "3d" in problem else 2
    assert result.noise == pytest.approx(true_rms(problem, data) / np.sqrt(axes), rel=0.2)
    assert threshold in (None, result.threshold)


def test_the_noise_and_the_threshold_of_a_camera_are_in_pixels():
    rng = np.random.default_rng(0)
    points = rng.uniform((-2, -1, 4), (2, 1, 8), (500, 3))
    seen = np.vstack([rng.normal(project(np.eye(4), points[:300]), 1.5), pixels(rng, 200)])
    result = lrbench.estimate_pose(points, seen, camera=K)
    errors = np.linalg.norm(project(result.model, points) - seen, axis=1)
    assert result.inliers.tolist() == (errors < result.threshold).tolist()
    assert result.noise == pytest.approx(1.5, rel=0.2)


@each_problem
@pytest.mark.parametrize("has_threshold", [True, False])
def test_the_nfa_is_under_1_exactly_where_there_is_a_model(problem, has_threshold):
    for rate in (0, 0.5):
        data = scene(problem, 200, rate)
        result = search(
            problem, data, has_threshold * CONFIG.threshold(problem) or None, max_samples=5000
        )
        assert result.success == (result.log10_nfa < 0) == (rate > 0)


def test_without_a_threshold_five_matches_must_agree_closely():
    def has_model(rng, noise):
        source = pixels(rng, 5)
        return lrbench.estimate_homography(source, rng.normal(warp(source), noise)).success

    assert share(lambda rng, _: has_model(rng, 0.3)) >= 0.95
    assert share(lambda rng, _: has_model(rng, 100)) <= 0.05


def test_the_nfa_is_near_the_binomial_tail_of_uniform_outliers():
    rng = np.random.default_rng(0)
    source, target, angles = pixels(rng, 1000), pixels(rng, 1000), rng.uniform(0, 7, 200)
    target[:200] = source[:200] + 2 * np.column_stack([np.cos(angles), np.sin(angles)])
    result = lrbench.estimate_homography(source, target, 3)
    chance = np.pi * 2.3**2 / (1280 * 720)  # the fit moves the circle of residuals a little
    tail = binom.logpmf(196, 996, chance) / np.log(10) + np.log10(1000**4 / 24 * 50)
    assert tail < result.log10_nfa < 0.85 * tail  # chance is measured on the safe side


@each_problem
@each_method
@pytest.mark.parametrize("threshold", [1e3, 1e200, sys.float_info.max])
def test_any_threshold_gives_the_model_of_clean_matches(problem, method, threshold):
    data = scene(problem, 100, 1.0)
    result = search(problem, data, 1.5 if "pnp" in problem else threshold, method)
    assert result.inliers.all()
    errors = residuals(problem, result.model, data.source, data.target)
    assert np.sqrt(np.mean(errors**2)) < 1.1 * true_rms(problem, data)


@pytest.mark.parametrize(("side", "unit", "threshold"), [(1000, 1e-3, 5), (160, 1, 300)])
def test_a_threshold_as_large_as_the_scene(side, unit, threshold):
    def is_solved(rng, seed):
        source = rng.uniform(0, side, (30, 2))
        exact = unit * warp(source)
        found, mask = cv.findHomography(source, rng.normal(exact, 0.3 * unit), cv.RANSAC, threshold)
        return mask.all() and np.abs(warp(source, found) - exact).max() < unit

    assert share(is_solved) == 1


@pytest.mark.parametrize("relief", ["rough", "curved", "stepped"])
def test_a_raised_threshold_gives_the_homography_of_a_whole_uneven_scene(relief):
    def is_solved(rng, seed):
        source = pixels(rng, 500)
        x = source[:400, 0] / 640 - 1
        parallax = {
            "rough": rng.uniform(-6, 6, 400),
            "curved": 8 * np.cos(3 * x),
            "stepped": 12.0 * (rng.random(400) < 0.4),
        }[relief]
        uneven = rng.normal(warp(source[:400]) + parallax[:, None] * (1, 0), 0.3)
        target = np.vstack([uneven, pixels(rng, 100)])
        return (
            lrbench.estimate_homography(source, target, 12, seed=seed).inliers[:400].mean() > 0.97
        )

    assert share(is_solved) >= (0.8 if relief == "stepped" else 0.9)  # its step is the threshold


@pytest.mark.parametrize("threshold", [3, 12, None])
@pytest.mark.parametrize("quiet_noise", [0, 0.1])
def test_a_quiet_minority_does_not_beat_a_noisier_majority(threshold, quiet_noise):
    def is_solved(rng, seed):
        source = pixels(rng, 580)
        parts = rng.normal(warp(source[:300]) + 80, 0.8), rng.normal(source[300:480], quiet_noise)
        target = np.vstack([*parts, pixels(rng, 100)])
        result = lrbench.estimate_homography(source, target, threshold, seed=seed)
        return result.inliers[:300].mean() > 0.95

    assert share(is_solved) >= 0.95


@pytest.mark.parametrize(("noise", "least"), [(0.3, 188), (0.9, 160)])
def test_five_right_matches_among_ten_are_a_homography(noise, least):
    solved = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        source = pixels(rng, 10)
        target = np.vstack([rng.normal(warp(source[:5]), noise), pixels(rng, 5)])
        solved += lrbench.estimate_homography(source, target, 3, seed=seed).inliers[:5].all()
    assert solved >= least


@pytest.mark.parametrize(("bend_m", "is_a_motion"), [(5, True), (0, False)])
def test_a_track_has_a_motion_if_it_bends_by_more_than_the_noise(bend_m, is_a_motion):
    def is_right(rng, seed):
        along, motion = np.linspace(-1, 1, 100), random_motion(rng)
        track = np.column_stack([150 * along, bend_m * along**2, 0 * along])
        sides = rng.normal(track, 0.35), rng.normal(move(motion, track), 0.35)
        result = lrbench.estimate_rigid(*sides, 2, seed=seed)
        if is_a_motion:
            return result.success and degrees_apart(result.model, motion) < 8
        return result.reason == "degenerate matches"

    assert share(is_right) >= 0.95


def test_a_fit_that_keeps_to_the_core_does_not_lower_the_noise():
    """Half of the matches have a fifth of the others' noise."""
    rng = np.random.default_rng(0)
    source, deviations = pixels(rng, 1000), np.tile([[0.1], [0.5]], (500, 1))
    result = lrbench.estimate_homography(source, rng.normal(warp(source), deviations))
    assert result.inliers.mean() > 0.8
