"""Inputs on which the most inliers do not make the right model."""

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import lrbench
from lrbench.estimation.result import REASONS
from lrbench.problems.motions import motion_of, move
from tests.estimation.scenes import ESTIMATORS, METHODS, PROBLEMS, finds_truth, scene, solve
from tests.estimation.views import H, K, degrees_apart, pixels, project, random_motion, warp

BOARD = np.array([(x, y, 0) for x in range(9) for y in range(6)]) * 0.025


def board(seed, distance, noise):
    rng = np.random.default_rng(seed)
    turn = rng.uniform(0, 2 * np.pi)
    tilt = np.radians(rng.uniform(20, 50)) * np.array([np.cos(turn), np.sin(turn), 0])
    pose = motion_of(Rotation.from_rotvec(tilt).as_matrix(), np.array([-0.1, 0, distance]))
    return pose, project(pose, BOARD) + rng.normal(0, noise, (54, 2))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [0, 0.2])
def test_a_chessboard_is_not_flipped(method, noise):
    for seed in range(50):
        pose, seen = board(seed, 2, noise)
        result = lrbench.estimate_pose(BOARD, seen, 8, camera=K, method=method, seed=seed)
        assert degrees_apart(result.model, pose) < 5
        assert noise or not result.alternatives


def test_a_flip_that_noise_hides_is_an_alternative_and_the_error_decides():
    flipped = 0
    for seed in range(50):
        pose, seen = board(seed, 6, 0.5)
        result = lrbench.estimate_pose(BOARD, seen, 8, camera=K, seed=seed)
        poses = result.model, *result.alternatives
        assert min(degrees_apart(each, pose) for each in poses) < 12
        flipped += degrees_apart(result.model, pose) > 12
        least = cv2.solvePnPGeneric(BOARD, seen, K, None, flags=cv2.SOLVEPNP_IPPE)[3].min()
        assert np.sqrt(np.mean((project(result.model, BOARD) - seen) ** 2)) < 1.01 * least
    assert flipped


def degenerate(rng, shape, on, off, wrong):
    source = pixels(rng, on + off + wrong)
    if shape == "line":
        source[:on, 1] = 300 + 0.1 * source[:on, 0]
    else:
        source[:on] = 500 + source[:on] / 25
    target = warp(source) + rng.normal(0, 0.5, source.shape)
    target[on + off :] = pixels(rng, wrong)
    return source, target


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "layout", [("line", 200, 40, 200), ("line", 100, 6, 0), ("line", 5000, 8, 0)], ids=str
)
def test_the_matches_beside_a_line_settle_a_homography(method, layout):
    solved = 0
    for seed in range(20):
        source, target = degenerate(np.random.default_rng(seed), *layout)
        result = lrbench.estimate_homography(source, target, 3, method=method, seed=seed)
        solved += result.inliers[layout[1] : layout[1] + layout[2]].mean() > 0.9
    assert solved >= (19 if method == "lr-plus" else 15)


def test_the_matches_beside_a_cluster_settle_a_homography():
    solved = 0
    for seed in range(30):
        source, target = degenerate(np.random.default_rng(seed), "cluster", 100, 6, 0)
        solved += lrbench.estimate_homography(source, target, 3, seed=seed).inliers[100:].all()
    assert solved >= 28


@pytest.mark.parametrize("problem", ["pnp", "rigid3d"])
def test_the_matches_beside_a_line_settle_a_motion(problem):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        points, motion = rng.uniform(-2, 2, (1003, 3)), random_motion(rng)
        points[:1000, 1:], motion[:3, 3] = 0, (0, 0, 9)
        if problem == "pnp":
            seen = project(motion, points) + rng.normal(0, 0.5, (1003, 2))
            result = lrbench.estimate_pose(points, seen, 3, camera=K, seed=seed)
        else:
            moved = move(motion, points) + rng.normal(0, 0.01, points.shape)
            result = lrbench.estimate_rigid(points, moved, 0.05, seed=seed)
        assert degrees_apart(result.model, motion) < 2


def test_a_line_among_outliers_is_no_homography():
    for seed in range(10):
        source, target = degenerate(np.random.default_rng(seed), "line", 200, 0, 200)
        result = lrbench.estimate_homography(source, target, 3, seed=seed)
        assert (result.reason, result.model) == ("degenerate matches", None)


@pytest.mark.parametrize("stride", [2, 10, 128])
def test_placeholders_at_regular_rows_do_no_harm(stride):
    source = np.random.default_rng(0).random((128 * stride, 3))
    target = source + 1
    source[::stride] = 0
    result = lrbench.estimate_rigid(source, target, 0.01)
    assert result.model == pytest.approx(motion_of(np.eye(3), np.ones(3)), abs=1e-3)


@pytest.mark.parametrize("side", [128, 512])
def test_a_grid_whose_left_column_is_0_is_solved(side):
    source = np.indices((side, side))[::-1].reshape(2, -1).T.astype(float)
    target = warp(source)
    target[::side] = 0
    assert lrbench.estimate_homography(source, target, 1).model == pytest.approx(H, abs=1e-6)


@pytest.mark.parametrize(("right", "wrong"), [(3, 1), (4, 4), (3, 0)])
def test_a_few_control_points_are_enough(right, wrong):
    solved = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        source, target = rng.uniform(0, 20, (2, right + wrong, 3))
        target[:right] = move(random_motion(rng), source[:right])
        target += rng.normal(0, 0.02, target.shape)
        inliers = lrbench.estimate_rigid(source, target, 0.1, seed=seed).inliers
        solved += inliers.tolist() == [True] * right + [False] * wrong
    assert solved >= 96


@pytest.mark.parametrize("wrong", [0, 1])
def test_five_noisy_matches_are_enough(wrong):
    solved = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        source = pixels(rng, 5 + wrong)
        target = np.vstack([warp(source[:5]) + rng.normal(0, 1, (5, 2)), pixels(rng, wrong)])
        solved += lrbench.estimate_homography(source, target, 3, seed=seed).inliers[:5].all()
    assert solved >= 96


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("unit", "origin"), [(0.05, (5e5, 6e6)), (1e-6, (8.5, 47.3))])
def test_the_error_in_the_target_alone_serves_another_unit(method, unit, origin):
    rng = np.random.default_rng(0)
    source = pixels(rng, 200)
    target = np.vstack([warp(source[:100]) + rng.normal(0, 0.7, (100, 2)), pixels(rng, 100)])
    target = target * unit + origin
    result = lrbench.estimate_homography(source, target, 3 * unit, error="target", method=method)
    errors = np.linalg.norm(warp(source, result.model) - target, axis=1)
    assert result.inliers.tolist() == (errors < 3 * unit).tolist()
    assert result.inliers[:100].all()
    if unit < 1e-3:
        refused = lrbench.estimate_homography(source, target, 3 * unit, max_samples=20_000)
        assert 'error="target"' in refused.reason


@pytest.mark.parametrize("problem", PROBLEMS)
def test_random_matches_seldom_give_a_model(problem):
    found = 0
    for seed in range(2000):
        rng = np.random.default_rng(seed)
        count, options = (5, 6, 8, 12, 20, 40)[seed % 6], {"max_samples": 3000, "seed": seed}
        points = rng.uniform((-2, -2, 4), (2, 2, 8), (2, count, 3))
        if problem == "homography":
            sides = pixels(rng, count), pixels(rng, count), 3
        elif problem == "pnp":
            sides, options["camera"] = (points[0], pixels(rng, count), 4), K
        else:
            sides = *points, 0.1
        result = ESTIMATORS[problem](*sides, **options)
        found += result.success
        assert (result.reason is None) == result.success
        assert result.success or result.reason in REASONS
    assert found < 10


@pytest.mark.parametrize("problem", PROBLEMS)
def test_repeated_random_matches_are_no_model(problem):
    data = scene(problem, 12, 0)
    repeated = np.tile(data.source, (30, 1)), np.tile(data.target, (30, 1))
    assert not solve(problem, *repeated, max_samples=20_000).success


def test_a_refusal_keeps_its_candidate_and_says_why():
    data = scene("homography", 100, 0)
    result = solve("homography", data.source, data.target, max_samples=5000)
    assert (result.model, result.reason) == (None, "no better than chance")
    assert (np.linalg.norm(warp(data.source, result.candidate) - data.target, axis=1) < 8).sum() > 3
    nothing = solve("homography", data.source * np.nan, data.target)
    assert (nothing.candidate, nothing.reason) == (None, "too few finite matches")


@pytest.mark.parametrize(("second", "alternatives"), [(100, 1), (50, 0)])
def test_an_equally_good_second_plane_is_an_alternative(second, alternatives):
    other = H @ np.array([[1, 0, 60], [0, 1, -40], [0, 0, 1]])
    found = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        source = pixels(rng, 200 + second)
        target = np.vstack([warp(source[:100]), warp(source[100:-100], other), pixels(rng, 100)])
        result = lrbench.estimate_homography(source, target + rng.normal(0, 0.5, target.shape), 3)
        assert result.candidate is result.model
        fits = [
            np.abs(warp(source, each) - warp(source, truth)).mean() < 1
            for each in (result.model, *result.alternatives)
            for truth in (H, other)
        ]
        found += len(result.alternatives) == alternatives and sum(fits) == 1 + alternatives
    assert found >= 17


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_scores_find_a_model_that_uniform_samples_miss(problem, method):
    found = {True: 0, False: 0}
    for seed in range(10):
        data = scene(problem, 3000, 0.02, seed, noise=0.3)
        scores = 3 * data.is_inlier + np.random.default_rng(seed).normal(size=3000)
        for guided in found:
            options = {"method": method, "max_samples": 1000, "scores": scores if guided else None}
            found[guided] += finds_truth(
                problem, data, solve(problem, data.source, data.target, seed=seed, **options)
            )
    assert found[True] >= 9
    assert found[False] <= 3


@pytest.mark.parametrize("problem", PROBLEMS)
def test_bad_scores_cost_few_samples_and_no_accuracy(problem):
    for seed in range(5):
        data, rng = scene(problem, 1000, 0.12, seed), np.random.default_rng(seed)
        plain = solve(problem, data.source, data.target, seed=seed)
        for scores in (~data.is_inlier, rng.random(1000), np.ones(1000), np.full(1000, np.nan)):
            result = solve(problem, data.source, data.target, seed=seed, scores=scores)
            assert finds_truth(problem, data, result)
            assert result.stats.samples < 1.5 * plain.stats.samples


def test_a_match_repeated_among_few_inliers_does_not_cost_the_pose():
    solved = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        points, seen = rng.uniform((-2, -1, 4), (2, 1, 8), (400, 3)), pixels(rng, 400)
        seen[:24] = project(np.eye(4), points[:24]) + rng.normal(0, 0.3, (24, 2))
        points[24:39], seen[24:39] = points[0], seen[0]
        result = lrbench.estimate_pose(points, seen, 4, camera=K, max_samples=10_000, seed=seed)
        solved += result.inliers[:24].mean() > 0.9
    assert solved >= 37


def test_scores_that_favour_a_much_smaller_model_do_not_hide_the_larger():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        source = pixels(rng, 1000)
        target = np.vstack([source[:50], warp(source[50:170]), pixels(rng, 830)])
        scores = -np.arange(1000)
        result = lrbench.estimate_homography(source, target, 3, scores=scores, seed=seed)
        assert result.inliers[50:170].all()


def test_only_the_order_of_the_scores_matters():
    data = scene("pnp", 500, 0.2)
    scores = data.is_inlier + np.random.default_rng(0).normal(size=500)
    models = [
        solve("pnp", data.source, data.target, scores=each).model
        for each in (scores, np.exp(scores)[:, None], np.argsort(np.argsort(scores)).tolist())
    ]
    assert np.array_equal(models[0], models[1])
    assert np.array_equal(models[0], models[2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scores": np.ones(7)}, "scores must have a number for each of the 10 matches, got 7"),
        ({"scores": np.ones((5, 2))}, "scores must have a number a match"),
        ({"scores": ["a"] * 10}, "scores must hold real numbers"),
        ({"clouds": np.ones((9, 3))}, "clouds must be a pair"),
        ({"clouds": (np.ones((9, 3)), np.ones((9, 2)))}, r"clouds\[1\] must have the shape"),
        ({"clouds": (np.ones((0, 3)), np.ones((9, 3)))}, r"clouds\[0\] has no finite point"),
        ({"viewpoints": (0, 0, 0)}, "viewpoints must be a pair"),
        ({"viewpoints": np.full((2, 3), np.nan)}, "viewpoints must be a pair of finite"),
    ],
)
def test_a_bad_hint_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        lrbench.estimate_rigid(*np.random.default_rng(0).random((2, 10, 3)), 0.1, **options)


def test_an_unknown_error_is_named():
    with pytest.raises(ValueError, match="error must be one of symmetric, target, got 'source'"):
        lrbench.estimate_homography(BOARD[:, :2], BOARD[:, :2], 1, error="source")


@pytest.mark.real_data
@pytest.mark.parametrize(("pair", "limit_px"), [("ExtremeZoom", 1.2), ("BruggeSquare", 3.3)])
def test_few_real_matches_give_the_publishers_homography(real_data, pair, limit_px):
    arrays = np.load(real_data / "homogr" / f"{pair}.npz")
    source, target = np.hsplit(arrays["validation"].astype(float), 2)
    errors = []
    for seed in range(40):
        model = lrbench.estimate_homography(arrays["x1"], arrays["x2"], 3, seed=seed).model
        errors.append(np.linalg.norm(warp(source, model) - target, axis=1).mean())
    assert np.quantile(errors, 0.7) < limit_px
    assert np.quantile(errors, 0.9) < 4
