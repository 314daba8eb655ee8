"""Neighbour weights and the prior on F's cameras: what they gain, and that they do no harm."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import lrbench
from lrbench.datasets.instance import Instance
from lrbench.problems import two_view
from lrbench.problems.motions import motion_of, move
from tests.estimation.scenes import search
from tests.estimation.test_real_thresholds import auc, files
from tests.estimation.views import IMAGE, K, distances, pixels, seen, share


def terrain(rng, count, relief):
    """Smooth ground 8 m away."""
    x, y = ((pixels(rng, count) - K[:2, 2]) / 800).T
    depths = 8 + relief * (np.sin(5 * x + rng.uniform(0, 6)) + np.cos(6 * y))
    return np.column_stack([x, y, np.ones(count)]) * depths[:, None]


def turned(*vector):
    return Rotation.from_rotvec(vector).as_matrix()


def cropped(rng, scene):
    moved = move(motion_of(turned(0.05, 0.4, 0.1), np.array([-3, 0.5, 0.5])), scene)
    return seen(scene), seen(moved), lambda a, b: (a[:, 0] > 600) & (b[:, 1] < 400)


def rectified(rng, scene):
    other = K + np.array([[0, 0, 150], [0, 0, 0], [0, 0, 0]])
    return seen(scene), seen(scene - (0.5, 0, 0), other), None


def satellite(rng, scene):
    """Two affine cameras, with pixels that are neither square nor upright."""
    views = (turned(*rng.normal(0, 0.3, 3))[:2] for _ in "ab")
    return *(100 * scene @ view.T @ rng.normal(np.eye(2), 0.2) for view in views), None


@pytest.mark.parametrize("cameras", [cropped, rectified, satellite])
@pytest.mark.parametrize("relief", [0.2, 1])
def test_cameras_that_break_the_prior_get_their_matrix(cameras, relief):
    def is_solved(rng, seed):
        *exact, is_kept = cameras(rng, terrain(rng, 600, relief))
        exact = [side[is_kept(*exact)] for side in exact] if is_kept else exact
        source, target = (np.vstack([rng.normal(side, 0.3), side]) for side in exact)
        rng.shuffle(target[len(exact[0]) :])
        result = lrbench.estimate_fundamental(source, target, 1, seed=seed)
        return result.success and distances(result.model, *exact).mean() < 0.15

    assert share(is_solved) >= 0.95


def test_neighbours_outweigh_matches_of_the_wrong_window():
    """A facade with a porch. Its wrong matches lie along the rows, and outnumber the porch's."""

    def solved_share(**changes):
        def is_solved(rng, seed):
            rays = np.column_stack([(pixels(rng, 700) - K[:2, 2]) / 800, np.ones(700)])
            on_porch = (np.abs(rays[:, :2]) < 0.2).all(axis=1)
            scene = rays * np.where(on_porch, 6.5, 8)[:, None]
            pose = motion_of(np.eye(3), np.array([-1.0, 0.7, 0]))
            exact = seen(scene), seen(move(pose, scene))
            source, target = (rng.normal(side, 0.3) for side in exact)
            wrong = np.flatnonzero(~on_porch)[:100]
            target[wrong, 0] += rng.choice([-1, 1], 100) * rng.uniform(100, IMAGE[0] / 2, 100)
            data = Instance("", "fundamental", source, target)
            return (
                search("fundamental", data, 1, seed=seed, **changes).inliers[on_porch].mean() > 0.9
            )

        return share(is_solved)

    assert solved_share() >= 0.9
    assert solved_share(guides_itself=False) <= 0.2


@pytest.mark.real_data
@pytest.mark.parametrize(("scene", "gain"), [("fox", 8), ("entry", 10)])
def test_repeated_patterns_mislead_less(real_data, scene, gain):
    pairs = files(real_data / "two_view" / scene)

    def area(**changes):
        poses = []
        for seed, pair in enumerate(3 * pairs):
            data = Instance("", "fundamental", pair["x1"].astype(float), pair["x2"].astype(float))
            found = search("fundamental", data, 1, seed=seed, max_samples=20_000, **changes)
            cameras = np.array([pair["K1"], pair["K2"]])
            poses.append(two_view.pose_of(found.candidate, cameras, data.source, data.target))
        return auc(poses, 3 * pairs, 10)

    assert area() > area(guides_itself=False) + gain
