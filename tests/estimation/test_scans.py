"""Choosing between motions by how well the scans agree, on synthetic scans."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import lrbench
from lrbench.problems.motions import motion_of, move
from tests.estimation.scenes import spoil_memory
from tests.estimation.views import degrees_apart, random_motion


def terrain(rng, count=4000):
    """Three metres of hills, about two metres from a sensor at the origin."""
    x, y = rng.uniform(-1.5, 1.5, (2, count))
    return np.column_stack([x, y, 2 + 0.4 * np.sin(2 * x + 1) * np.cos(1.5 * y) + 0.1 * x * x])


def misled(seed, right=60, decoy=90):
    """A part of the source is matched as if by another motion, which lays little on the target."""
    rng = np.random.default_rng(seed)
    source, truth = terrain(rng), random_motion(rng)
    cloud = move(truth, source) + rng.normal(0, 0.01, source.shape)
    wrong = truth @ motion_of(Rotation.from_rotvec([0.9, 0, 0.5]).as_matrix(), np.ones(3) / 2)
    target = rng.permutation(cloud)
    target[:right] = cloud[:right]
    target[right : right + decoy] = move(wrong, source[right : right + decoy])
    return source, target, cloud, truth


@pytest.mark.parametrize("given", ["matches", "clouds", "viewpoints"])
def test_the_overlap_outweighs_more_inliers(given):
    for seed in range(5):
        source, target, cloud, truth = misled(seed)
        options = {} if given == "matches" else {"clouds": (source, cloud)}
        if given == "viewpoints":
            options["viewpoints"] = np.zeros(3), truth[:3, 3]
        spoil_memory(0xFF)
        # The confidence is that of finding a motion with as many inliers as the best so far.
        result = lrbench.estimate_rigid(source, target, 0.1, confidence=1 - 1e-6, **options)
        assert degrees_apart(result.model, truth) < 2
        counted = lrbench.estimate_rigid(source, target, 0.1, method="ransac", **options)
        assert degrees_apart(counted.model, truth) > 30


def test_clouds_refuse_a_motion_that_only_the_matches_support():
    source, target, cloud, _ = misled(0, right=0, decoy=25)
    assert lrbench.estimate_rigid(source[:60], target[:60], 0.1).success
    result = lrbench.estimate_rigid(source[:60], target[:60], 0.1, clouds=(source, cloud))
    assert (result.reason, result.inliers.any()) == ("clouds disagree", False)
    assert np.abs(move(result.candidate, source[:25]) - target[:25]).max() < 0.1


def test_free_space_decides_where_the_overlap_cannot():
    """Two motions lay one wall on the other. Only one leaves a box where the other saw none."""
    rng = np.random.default_rng(0)
    wall = np.column_stack([rng.uniform(-2, 2, (8000, 2)), np.full(8000, 3.0)])
    in_box = np.abs(wall[:, :2] - (1, 0)).max(axis=1) < 0.25
    scan = np.where(in_box[:, None], wall * 0.6, wall)
    turned = scan * (-1, -1, 1)
    rows = np.flatnonzero(~in_box & (scan[:, 0] > 0))[:60]
    source, target = scan[rows], np.vstack([scan[rows[:28]], turned[rows[28:]]])
    options = {"clouds": (scan, scan)}
    assert lrbench.estimate_rigid(source, target, 0.1, **options).candidate[0, 0] < -0.99
    result = lrbench.estimate_rigid(source, target, 0.1, viewpoints=np.zeros((2, 3)), **options)
    assert result.model == pytest.approx(np.eye(4), abs=0.02)


@pytest.mark.parametrize(("count", "side"), [(300, 10), (3000, 10), (3000, 2), (3000, 1)])
def test_points_that_are_no_surface_leave_the_choice_to_the_matches(count, side):
    """Sparse key points, or a filled volume, whose overlap would favour any other motion."""
    for seed in range(10):
        rng, right = np.random.default_rng(seed), count // 25
        source, target = rng.uniform(0, side, (2, count, 3))
        truth = random_motion(rng)
        truth[:3, 3] += 3 * side
        target[:right] = move(truth, source[:right])
        target[right : right * 7 // 4] = source[right : right * 7 // 4]
        result = lrbench.estimate_rigid(source, target, 0.05, seed=seed)
        assert degrees_apart(result.model, truth) < 1


def test_clouds_may_be_huge_far_away_and_partly_missing():
    source, target, _, truth = misled(0)
    rng, offset = np.random.default_rng(1), np.array([5e5, 6e6, 0])
    clouds = terrain(rng, 200_000) + offset, move(truth, terrain(rng, 100_000))
    clouds[0][::2] = np.nan
    result = lrbench.estimate_rigid(source + offset, target, 0.1, clouds=clouds)
    assert degrees_apart(result.model, truth) < 2
