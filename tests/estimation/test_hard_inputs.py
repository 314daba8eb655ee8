"""Inputs on which robust estimators are known to fail."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import lrbench
from lrbench.problems import residuals
from tests.estimation.scenes import CONFIG, ESTIMATORS, each_method, scene, solve

each_problem = pytest.mark.parametrize("problem", ESTIMATORS)
LEAST = dict.fromkeys(ESTIMATORS, 3) | {"homography": 4, "pnp": 4, "similarity2d": 2}


@each_problem
@each_method
def test_many_sources_matched_to_one_target(problem, method):
    data = scene(problem, 600, 0.25)
    target = data.target.copy()
    crowd = np.flatnonzero(~data.is_inlier)[:300]
    target[crowd] = target[crowd[0]]
    for seed in range(3):
        result = solve(problem, data.source, target, method=method, seed=seed)
        assert result.inliers[data.is_inlier].mean() > 0.8
        assert result.inliers[crowd].mean() < 0.2


@each_method
def test_homography_whose_last_entry_is_zero(method):
    truth = np.array([[1.0, 0, 100], [0, 1, 50], [0.004, 0.001, 0]])
    rng = np.random.default_rng(0)
    source = rng.uniform(100, 500, (100, 2))
    mapped = np.c_[source, np.ones(100)] @ truth.T
    target = mapped[:, :2] / mapped[:, 2:]
    target[60:] = rng.uniform(100, 500, (40, 2))
    result = lrbench.estimate_homography(source, target, 0.5, method=method)
    np.testing.assert_allclose(result.model / result.model[0, 0], truth, atol=1e-6)


@each_problem
@each_method
@pytest.mark.parametrize(("factor", "offset"), [(1e3, 0), (1e-3, 0), (0.2, 6e6), (1e-6, 47.0)])
def test_units_and_offsets_change_nothing(problem, method, factor, offset):
    data, threshold = scene(problem), CONFIG.threshold(problem)
    expected = solve(problem, data.source, data.target, method=method)
    source, target = data.source * factor + offset, data.target
    if problem != "pnp":
        target, threshold = target * factor - offset / 12, threshold * factor
    result = solve(problem, source, target, threshold, method=method)
    np.testing.assert_array_equal(result.inliers, expected.inliers)
    errors = residuals(problem, result.model, source, target)
    np.testing.assert_array_equal(result.inliers, errors < threshold)


@each_problem
@each_method
@pytest.mark.parametrize("matches", [100, 1000])
def test_random_matches_hold_no_model(problem, method, matches):
    for seed in range(3):
        source, target = (
            scene(problem, matches, seed=seed).source,
            scene(problem, matches, seed=9).target,
        )
        result = solve(problem, source, target, method=method, max_samples=100_000)
        assert (result.success, result.model, result.inliers.any()) == (False, None, False)


@each_problem
@each_method
def test_a_dozen_random_matches_seldom_give_a_false_alarm(problem, method):
    scenes = [scene(problem, 12, 0.0, seed) for seed in range(100)]
    results = [solve(problem, x.source, x.target, method=method, max_samples=1000) for x in scenes]
    assert sum(result.success for result in results) <= 4


@each_problem
@each_method
@pytest.mark.parametrize("extra", [0, 1, 2])
def test_a_minimal_set_gives_the_exact_model_at_once(problem, method, extra):
    for seed in range(20):
        data, count = scene(problem, 50, 1.0, seed, noise=0.0), LEAST[problem] + extra
        result = solve(problem, data.source[:count], data.target[:count], method=method)
        np.testing.assert_allclose(result.model, data.truth / data.truth[-1, -1], atol=1e-4)
        assert result.stats.samples <= 50


@each_problem
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda a, b: {"source": a[:1], "target": b[:1]}, "at least . matches, got 1"),
        (lambda a, b: {"source": a[:-1]}, "same length, got 399 and 400"),
        (lambda a, b: {"source": a.T}, r"(src|points3d) must have the shape .* got \(., 400\)"),
        (lambda a, b: {"target": b.astype(complex)}, "(dst|bearings) must hold real numbers"),
        (lambda a, b: {"target": [[1, 2], [3]]}, "(dst|bearings) must be an array of numbers"),
        (lambda a, b: {"threshold": 0}, "threshold .* got 0"),
        (lambda a, b: {"threshold": float("nan")}, "threshold .* got nan"),
        (lambda a, b: {"threshold": "3"}, "threshold .* got '3'"),
        (lambda a, b: {"confidence": 1.0}, "confidence .* got 1.0"),
        (lambda a, b: {"confidence": [0.9]}, r"confidence .* got \[0.9\]"),
        (lambda a, b: {"max_samples": 0}, "max_samples .* got 0"),
        (lambda a, b: {"seed": -1}, "seed .* got -1"),
        (lambda a, b: {"method": "best"}, "method .* got 'best'"),
    ],
)
def test_bad_arguments_are_named(problem, change, message):
    data = scene(problem)
    arguments = {"source": data.source, "target": data.target, "threshold": 0.1}
    arguments |= change(data.source, data.target)
    with pytest.raises(ValueError, match=message):
        ESTIMATORS[problem](arguments.pop("source"), arguments.pop("target"), **arguments)


@each_problem
@each_method
def test_rows_that_are_not_finite_or_absurd_are_outliers(problem, method):
    data = scene(problem)
    source, target = data.source.copy(), data.target.copy()
    source[0:40:4, 0], source[1:40:4], target[2:40:4, 1] = np.nan, np.inf, -np.inf
    source[3:40:4] = 1e30
    result = solve(problem, source, target, method=method)
    assert result.inliers.shape == (400,)
    assert not result.inliers[:40].any()
    assert result.inliers[40:][data.is_inlier[40:]].mean() > 0.8
    assert not solve(problem, source * np.nan, target, method=method).success


@each_method
@pytest.mark.parametrize(
    ("problem", "length"), [(p, n) for p in ESTIMATORS for n in (0, 1) if LEAST[p] > n + 1]
)
def test_points_that_are_equal_or_on_a_line(problem, method, length):
    data, along = scene(problem), np.linspace(0, length, 300)[:, None]
    source, target = (x[0] + along * (x[1] - x[0]) for x in (data.source, data.target))
    result = solve(problem, source, target, method=method)
    assert not result.success
    assert result.stats.samples == 0


@pytest.mark.parametrize("problem", ["pnp", "rigid3d"])
@each_method
@pytest.mark.parametrize("degrees", [0, 40, 179.5, 180])
def test_planar_scenes_and_half_turns(problem, method, degrees):
    rng = np.random.default_rng(0)
    source = np.c_[rng.uniform(-2, 2, (1000, 2)), np.zeros(1000)]
    rotation = Rotation.from_rotvec(np.radians(degrees) * np.array([0.28, 0, 0.96]))
    target = rotation.apply(source) + rng.normal([0.1, 0.2, 4], 0.004, (1000, 3))
    target[200:] = rng.permutation(target[200:])
    threshold = 0.005 if problem == "pnp" else 0.02
    results = [solve(problem, source, target, threshold, method=method, seed=s) for s in range(25)]
    for result in results:
        np.testing.assert_allclose(result.model[:3, :3], rotation.as_matrix(), atol=0.01)
        assert np.linalg.det(result.model) == pytest.approx(1)
    assert np.median([result.stats.samples for result in results]) < 2500


@each_method
def test_a_point_behind_the_camera_is_no_inlier(method):
    data = scene("pnp", 200, 1.0, noise=0.0)
    centre = np.linalg.inv(data.truth)[:3, 3]
    points = data.source.copy()
    points[:50] = 2 * centre - points[:50]
    result = solve("pnp", points, data.target, method=method)
    np.testing.assert_array_equal(result.inliers, np.arange(200) >= 50)


def read_only(array):
    array = array.copy()
    array.setflags(write=False)
    return array


@each_problem
@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        read_only,
        lambda x: x.astype(np.float32),
        lambda x: x.astype(np.int32),
        lambda x: x.astype(">f8"),
        lambda x: x[:, None],
        lambda x: np.repeat(x, 2, axis=0)[::2],
    ],
)
def test_any_array_form_gives_the_same_result(problem, form):
    data = scene(problem)
    source, target = np.round(data.source * 1000), np.round(data.target * 1000)
    threshold = CONFIG.threshold(problem) * (1 if problem == "pnp" else 1000)
    given = form(source.copy()), form(target.copy())
    result = solve(problem, *given, threshold)
    np.testing.assert_array_equal(result.model, solve(problem, source, target, threshold).model)
    np.testing.assert_array_equal(np.reshape(given[0], source.shape), source)
    np.testing.assert_array_equal(np.reshape(given[1], target.shape), target)
    assert source.flags.writeable
