"""The minimal solvers and sample tests against OpenCV, PoseLib and SciPy."""

import itertools

import cv2
import numpy as np
import poselib
import pytest
from scipy.spatial.transform import Rotation
from scipy.stats import chisquare, hypergeom

from tests.estimation.scenes import laid_out, minimal_models, samples_in, scene


def test_four_point_solver_agrees_with_opencv():
    data = scene("homography", 800, 1.0)
    samples = np.arange(800).reshape(-1, 4)
    models = minimal_models(laid_out("homography", data.source, data.target), samples)
    errors = []
    for sample, (model,) in zip(samples, models, strict=True):
        source, target = np.float32(data.source[sample]), np.float32(data.target[sample])
        centre = source.mean(axis=0)[None, None].astype(float)
        expected = cv2.perspectiveTransform(centre, cv2.getPerspectiveTransform(source, target))
        errors.append(np.abs(cv2.perspectiveTransform(centre, model) - expected).max())
    assert np.quantile(errors, 0.95) < 0.01


def test_three_point_solver_is_the_least_squares_motion():
    data = scene("rigid3d", 600, 1.0)
    samples = np.arange(600).reshape(-1, 3)
    models = minimal_models(laid_out("rigid3d", data.source, data.target), samples)
    for sample, (model,) in zip(samples, models, strict=True):
        source, target = data.source[sample], data.target[sample]
        rotation, _ = Rotation.align_vectors(target - target.mean(0), source - source.mean(0))
        np.testing.assert_allclose(model[:3, :3], rotation.as_matrix(), atol=1e-3)
        np.testing.assert_allclose(model[:3] @ [*source.mean(0), 1], target.mean(0), atol=1e-4)


@pytest.mark.parametrize("half_field_of_view", [0.03, 0.5, 2.0])
def test_p3p_finds_the_true_pose(half_field_of_view):
    rng = np.random.default_rng(1)
    seen = np.c_[rng.uniform(-half_field_of_view, half_field_of_view, (3000, 2)), np.ones(3000)]
    seen *= 5 + rng.uniform(-4, 4, (3000, 1)) * min(1, 2 * half_field_of_view)
    rotation = Rotation.random(random_state=rng)
    instance = laid_out("pnp", rotation.inv().apply(seen - [1, 2, 3]), seen)
    errors = [
        min((np.abs(m[:3, :3] - rotation.as_matrix()).max() for m in models), default=1)
        for models in minimal_models(instance, np.arange(3000).reshape(-1, 3))
    ]
    assert np.mean(np.array(errors) < 1e-3) >= 0.99


def test_p3p_finds_all_of_poselibs_solutions_on_outliers():
    data = scene("pnp", 3000, 0.02)
    samples = np.arange(3000).reshape(-1, 3)
    ours = minimal_models(laid_out("pnp", data.source, data.target), samples)
    found = []
    for sample, models in zip(samples, ours, strict=True):
        poses = poselib.p3p(data.target[sample], data.source[sample])
        for pose in (pose for pose in poses if np.isfinite(pose.R).all()):
            found.append(any(np.abs(m[:3, :3] - pose.R).max() < 1e-3 for m in models))
    assert np.mean(found) >= 0.99
    assert sum(map(len, ours)) <= 1.02 * len(found)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_p3p_at_a_multiple_root(order):
    points = np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0]])
    bearings = np.array([[0.0, 0, 1], [2, 0, 1], [0, 2, 1]])
    (models,) = minimal_models(laid_out("pnp", points, bearings), [order])
    expected = np.c_[np.eye(3), [0, 0, 0.5]]
    assert min(np.abs(m[:3] - expected).max() for m in models) < 2e-3


def samples_of(stages, count):
    return samples_in(stages, stages.draw(count)).copy()


def test_samples_are_distinct_and_uniform():
    # Every four of these matches keep their orientation.
    points = np.random.default_rng(0).uniform(0, 400, (6, 2))
    instance = laid_out("homography", points, points)
    drawn = np.vstack([samples_of(instance, 1024) for _ in range(40)])
    kinds, counts = np.unique(drawn, axis=0, return_counts=True)
    assert list(map(tuple, kinds.tolist())) == list(itertools.permutations(range(6), 4))
    assert chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize("size", [40, 300, 2000])
def test_runs_find_a_good_sample_as_often_as_independent_draws(size):
    data, rng, found = scene("pnp", size), np.random.default_rng(0), []
    instance = laid_out("pnp", data.source, data.target, sample_run=256)
    p = hypergeom.pmf(3, size, size // 8, 3)
    for _ in range(2000):
        samples = samples_of(instance, 512)
        assert (samples != np.roll(samples, 1, axis=1)).all()
        found.append((rng.permutation(size)[samples] < size // 8).all(axis=1).any())
    assert np.mean(found) == pytest.approx(1 - (1 - p) ** 512, abs=0.04)


def congruent(source, target):
    ratio = [np.linalg.norm(x - np.roll(x, 1, axis=1), axis=2) for x in (source, target)]
    return (np.minimum(*ratio) / np.maximum(*ratio) > 0.9).all(axis=1)


def oriented(source, target):
    areas = [
        [np.linalg.det(np.dstack([x[:, corners], np.ones((len(x), 3))])) for x in (source, target)]
        for corners in itertools.combinations(range(4), 3)
    ]
    return np.all([a * b > 0 for a, b in areas], axis=0)


@pytest.mark.parametrize(("problem", "passes"), [("rigid3d", congruent), ("homography", oriented)])
@pytest.mark.parametrize("run", [1, 256])
def test_sample_test_keeps_exactly_the_samples_that_pass(problem, passes, run):
    data = scene(problem, 500, 0.6)
    instance = laid_out(problem, data.source, data.target, sample_run=run)
    # The same stream on matches that all pass shows what was drawn.
    drawn = samples_of(laid_out(problem, data.source, data.source, sample_run=run), 1000)
    everything = instance.order[drawn]
    expected = drawn[passes(data.source[everything], data.target[everything])]
    assert 0 < len(expected) < len(drawn) == 1000
    np.testing.assert_array_equal(samples_of(instance, 1000), expected)
