"""The essential and the fundamental matrix, against the truth and OpenCV."""

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import lrbench
from lrbench.problems.motions import motion_of, move
from tests.estimation.scenes import METHODS, laid_out, minimal_models
from tests.estimation.views import (
    BOTH,
    K,
    degrees_off,
    distances,
    essential_of,
    fundamental_of,
    seen,
    two_views,
)


def random_pose(rng, baseline=1.0, direction=None, turn=0.1):
    shift = rng.normal(size=3) * (1, 1, 0.5) if direction is None else np.array(direction, float)
    rotation = Rotation.from_rotvec(rng.normal(0, turn, 3)).as_matrix()
    return motion_of(rotation, baseline * shift / np.linalg.norm(shift))


def points(rng, count, on_plane=0, view=0.6):
    rays = np.column_stack([rng.uniform(-view, view, (count, 2)) * (1, 0.7), np.ones(count)])
    depths = rng.uniform(4, 10, count)
    depths[:on_plane] = 7 / (rays[:on_plane] @ (0.3, -0.2, 1))
    return rays * depths[:, None]


def matches(rng, pose, scene, wrong=0, noise=0.3):
    sides = (rng.normal(seen(each), noise) for each in (scene, move(pose, scene)))
    return [np.vstack([each, rng.uniform(0, (1280, 720), (wrong, 2))]) for each in sides]


def miss_px(model, pose):
    """Of exact matches all over the scene."""
    rng = np.random.default_rng(99)
    return distances(fundamental_of(model), *matches(rng, pose, points(rng, 50), noise=0)).mean()


@pytest.mark.parametrize(("problem", "size"), [("essential", 5), ("fundamental", 7)])
@pytest.mark.parametrize(("baseline", "view"), [(1.5, 0.6), (0.1, 0.6), (0.5, 0.05)])
def test_a_solver_finds_the_true_matrix_among_its_solutions(problem, size, baseline, view):
    found = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        pose, scene = random_pose(rng, baseline), points(rng, 200, view=view)
        sides = (each[:, :2] / each[:, 2:] for each in (scene, move(pose, scene)))
        samples = np.array([rng.choice(200, size, replace=False) for _ in range(50)])
        truth = essential_of(pose) / np.linalg.norm(essential_of(pose))
        for models in minimal_models(laid_out(problem, *sides, 1e-3), samples):
            matrices = [each if size == 7 else essential_of(each) / np.sqrt(2) for each in models]
            errors = [np.linalg.norm(each - sign * truth) for each in matrices for sign in (1, -1)]
            found.append(min(errors, default=1) < 1e-3)
    assert np.mean(found) >= 0.95


@BOTH
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "motion",
    [{}, {"direction": (0, 0, 1)}, {"direction": (0, 0, -1)}, {"direction": (1, 0, 0), "turn": 0}],
    ids=["any", "backward", "forward", "rectified"],
)
def test_any_motion_is_found_with_an_exact_mask(problem, method, motion):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        pose = random_pose(rng, **motion)
        source, target = matches(rng, pose, points(rng, 200), wrong=150)
        result = two_views(problem, source, target, method=method, seed=seed)
        assert miss_px(result.model, pose) < 0.25
        errors = distances(fundamental_of(result.model), source, target)
        assert result.inliers.tolist() == (errors < 1).tolist()
        if problem == "essential":
            assert degrees_off(result.model, pose) < 1
            assert np.linalg.norm(result.model[:3, 3]) == pytest.approx(1)
            assert np.linalg.det(result.model[:3, :3]) == pytest.approx(1)
        else:
            assert np.linalg.matrix_rank(result.model, 1e-15) == 2


def test_two_different_cameras_with_distortion():
    rng = np.random.default_rng(0)
    other = np.array([[2900.0, 0, 1400], [0, 2750, 1000], [0, 0, 1]])
    lenses = np.array([-0.2, 0.05, 0.001, 0]), np.array([0.1, 0, 0, 0, 0.02])
    pose, scene = random_pose(rng), points(rng, 300)
    source = rng.normal(seen(scene, K, lenses[0]), 0.5)
    target = rng.normal(seen(move(pose, scene), other, lenses[1]), 0.5)
    target[200:] = target[:199:-1]
    cameras = {"camera": K, "camera2": other, "distortion": lenses[0], "distortion2": lenses[1]}
    result = lrbench.estimate_relative_pose(source, target, 1, **cameras)
    assert degrees_off(result.model, pose) < 0.3
    exact = cv2.TERM_CRITERIA_COUNT, 100, 0
    straight = [
        cv2.undistortPoints(x[:, None], camera, lens, P=camera, criteria=exact)[:, 0]
        for x, camera, lens in zip((source, target), (K, other), lenses, strict=True)
    ]
    errors = distances(fundamental_of(result.model, K, other), *straight)
    assert result.inliers.tolist() == (errors < 1).tolist()
    with pytest.raises(ValueError, match="camera2 must be"):
        lrbench.estimate_relative_pose(source, target, 1, camera=K, camera2=np.eye(2))


def solved_beside_a_plane(problem, wrong, **options):
    """Of 20 scenes in which 400 of 420 right matches lie in one plane."""
    solved = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        pose = random_pose(rng)
        sides = matches(rng, pose, points(rng, 420, on_plane=400), wrong=wrong)
        result = two_views(problem, *sides, seed=seed, **options)
        solved += result.success and miss_px(result.model, pose) < 0.7
    return solved


@BOTH
@pytest.mark.parametrize("method", METHODS)
def test_a_dominant_plane_does_not_capture_the_model(problem, method):
    solved = solved_beside_a_plane(problem, 200, method=method)
    assert solved >= (19 if method == "lr-plus" else 17)


@BOTH
def test_a_search_that_max_samples_cuts_short_still_looks_beside_the_plane(problem):
    solved = solved_beside_a_plane(problem, 800, max_samples=6000)
    assert solved >= 15


def test_a_few_near_points_before_a_far_background_give_the_translation():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        pose, scene = random_pose(rng), points(rng, 320)
        scene[20:] *= 1e5
        result = two_views("essential", *matches(rng, pose, scene, wrong=100), seed=seed)
        assert degrees_off(result.model, pose) < 2


@BOTH
@pytest.mark.parametrize("wrong", [0, 150])
@pytest.mark.parametrize("noise", [0, 0.3])
@pytest.mark.parametrize("case", ["flat", "rotation", "identical"])
def test_a_scene_without_parallax_is_named(problem, case, noise, wrong):
    named = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        pose = random_pose(rng, baseline=case == "flat", turn=0.1 * (case != "identical"))
        scene = points(rng, 200, on_plane=200 * (case == "flat"))
        result = two_views(problem, *matches(rng, pose, scene, wrong, noise), seed=seed)
        if (problem, case) == ("essential", "flat") and result.success:
            named += (
                degrees_off(result.model, pose) < 2
            )  # its other pose has points behind a camera
            continue
        if result.success or case not in result.reason:
            continue
        named += 1
        assert result.model is None
        assert not result.inliers.any()
        if problem == "essential" and case == "flat":
            poses = result.candidate, *result.alternatives
            errors = sorted(degrees_off(each, pose) for each in poses)
            assert errors[0] < 3 < errors[1]
        elif problem == "essential":
            assert result.candidate == pytest.approx(pose, abs=1e-3)
    assert named >= 9


@BOTH
def test_random_matches_seldom_give_a_model(problem):
    found = 0
    for seed in range(1200):
        count = (8, 9, 12, 20, 50, 200)[seed % 6]
        sides = np.random.default_rng(seed).uniform(0, (1280, 720), (2, count, 2))
        found += two_views(problem, *sides, max_samples=2000, seed=seed).success
    assert found < 6


@pytest.mark.parametrize(("problem", "least"), [("essential", 6), ("fundamental", 8)])
@pytest.mark.parametrize("extra", [0, 1, 2])
@pytest.mark.parametrize("method", METHODS)
def test_the_fewest_matches_give_the_exact_model(problem, least, extra, method):
    solved = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        pose = random_pose(rng)
        sides = matches(rng, pose, points(rng, least + extra), noise=0)
        result = two_views(problem, *sides, method=method)
        solved += result.success and miss_px(result.model, pose) < 1e-4
    assert solved >= 19
    with pytest.raises(ValueError, match=f"at least {least} matches"):
        two_views(problem, *(each[: least - 1] for each in sides))


@BOTH
@pytest.mark.parametrize("method", METHODS)
def test_hard_rows_do_no_harm(problem, method):
    rng = np.random.default_rng(0)
    pose = random_pose(rng)
    pose[:3] = Rotation.from_rotvec([0, 0, np.pi]).as_matrix() @ pose[:3]
    source, target = matches(rng, pose, points(rng, 150), wrong=220)
    target[150:350] = (700, 300)  # a crowd, which any epipole there explains
    source[350:355], target[355:360], source[360:365] = np.nan, np.inf, 1e30
    result = two_views(problem, source, target, method=method)
    assert miss_px(result.model, pose) < 0.3
    assert not result.inliers[350:365].any()


@BOTH
def test_a_crowd_at_an_epipole_does_not_end_the_search_early(problem):
    solved = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        pose = random_pose(rng)
        source, target = matches(rng, pose, points(rng, 100), wrong=320)
        target[100:400] = (700, 300)
        result = two_views(problem, source, target, seed=seed)
        solved += result.success and miss_px(result.model, pose) < 0.5
    assert solved >= 29


@BOTH
def test_matches_on_a_point_or_a_line_are_refused_at_once(problem):
    for step in (0, 3):
        line = np.arange(100)[:, None] * (step, step / 2) + 50
        result = two_views(problem, line, line + 20)
        assert (result.reason, result.stats.samples) == ("degenerate matches", 0)


def test_units_and_offsets_leave_a_fundamental_matrix_its_inliers():
    rng = np.random.default_rng(0)
    source, target = matches(rng, random_pose(rng), points(rng, 200), wrong=200)
    plain = lrbench.estimate_fundamental(source, target, 1).inliers
    for factor, offset in ((1e-3, 0), (1e3, 0), (0.1, 6e6)):
        sides = source * factor + offset, target * factor + offset
        assert (lrbench.estimate_fundamental(*sides, factor).inliers != plain).sum() <= 2


@BOTH
def test_scores_reach_a_tenth_of_inliers_and_bad_ones_do_no_harm(problem):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        pose = random_pose(rng)
        source, target = matches(rng, pose, points(rng, 150), wrong=1350)
        scores = rng.normal(3 * (np.arange(1500) < 150))
        result = two_views(problem, source, target, scores=scores, max_samples=2000)
        assert miss_px(result.model, pose) < 0.5
        result = two_views(problem, source[:400], target[:400], scores=-scores[:400])
        assert miss_px(result.model, pose) < 0.5
