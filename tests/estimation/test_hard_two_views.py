"""Two views on which a count of inliers misleads: planes, still scenes, overlays, long lenses."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lrbench.problems.motions import motion_of, move
from tests.estimation.views import (
    BOTH,
    IMAGE,
    SCENES,
    K,
    degrees_off,
    distances,
    fundamental_of,
    pixels,
    seen,
    share,
    two_views,
)


def turn(*degrees):
    return Rotation.from_rotvec(np.radians(degrees)).as_matrix()


def rays(points, camera=K):
    return np.column_stack([points, np.ones(len(points))]) @ np.linalg.inv(camera).T


def moving(rng, pose, scene, noise=0.3, camera=K):
    return [rng.normal(seen(each, camera), noise) for each in (scene, move(pose, scene))]


def still(rng, points, noise):
    return [rng.normal(points, noise) for _ in range(2)]


def wrong(rng, count, image=IMAGE):
    return [pixels(rng, count, high=image) for _ in range(2)]


def joined(*parts):
    return [np.vstack(side) for side in zip(*parts, strict=True)]


def street(rng, count):
    return rays(pixels(rng, count)) * rng.uniform(5, 40, (count, 1))


def fits(result, pose, scene, limit_px=0.5):
    exact = seen(scene[:50]), seen(move(pose, scene[:50]))
    return result.success and distances(fundamental_of(result.model), *exact).mean() < limit_px


@pytest.mark.parametrize("threshold", [1, 4, None])
def test_a_drone_over_flat_ground_has_one_pose(threshold):
    def is_solved(rng, seed):
        heading = rng.uniform(0, 2 * np.pi)
        pose = motion_of(
            turn(*rng.normal(0, 2, 3)), 15 * np.array([np.cos(heading), np.sin(heading), 0])
        )
        sides = joined(moving(rng, pose, 100 * rays(pixels(rng, 400))), wrong(rng, 100))
        result = two_views("essential", *sides, threshold, seed=seed)
        return result.success and degrees_off(result.model, pose) < 1

    assert share(is_solved) >= 0.95


@pytest.mark.parametrize("focal_error", [-0.02, 0.02])
def test_a_pan_through_a_focal_length_that_is_off_is_a_rotation(focal_error):
    def is_refused(rng, seed):
        camera = K * [1 + focal_error, 1 + focal_error, 1]
        pose = motion_of(turn(rng.normal(0, 2), rng.uniform(3, 20), 0), np.zeros(3))
        sides = joined(moving(rng, pose, street(rng, 400), camera=camera), wrong(rng, 100))
        return two_views("essential", *sides, seed=seed).reason == "pure rotation"

    assert share(is_refused) >= 0.95


def floor(rng, relief_m):
    """From 1 m up, pitched down by 30 degrees; the camera moves 15 cm ahead."""
    down, ahead = turn(30, 0, 0)[:, 1], turn(30, 0, 0)[:, 2]
    directions = rays(pixels(rng, 400))
    scene = directions * (rng.normal(1, relief_m, 400) / (directions @ down))[:, None]
    pose = motion_of(turn(*rng.normal(0, 0.5, 3)), -0.15 * ahead)
    return pose, joined(moving(rng, pose, scene), wrong(rng, 100))


@pytest.mark.parametrize("threshold", [1, 4, None])
def test_a_little_relief_in_a_floor_decides_between_its_poses(threshold):
    def is_solved(rng, seed):
        pose, sides = floor(rng, 0.015)
        result = two_views("essential", *sides, threshold, seed=seed)
        return result.success and degrees_off(result.model, pose) < 2

    assert share(is_solved) >= 0.95


def test_an_exact_floor_offers_both_poses_and_favours_neither():
    places = []
    for seed in range(SCENES):
        pose, sides = floor(np.random.default_rng(seed), 0)
        result = two_views("essential", *sides, seed=seed)
        errors = [degrees_off(each, pose) for each in (result.candidate, *result.alternatives)]
        if result.reason == "flat (planar) scene" and min(errors) < 2 < max(errors):
            places.append(np.argmin(errors))
    assert len(places) >= 0.9 * SCENES
    assert 0.2 < np.mean(places) < 0.8


@BOTH
@pytest.mark.parametrize("threshold", [1, 4, None])
@pytest.mark.parametrize(("tracked", "lost"), [(400, 10), (400, 40), (200, 200), (0, 300)])
def test_lost_tracks_are_no_parallax(problem, threshold, tracked, lost):
    def is_refused(rng, seed):
        starts = pixels(rng, lost)
        lost_tracks = starts, rng.normal(starts, 8)
        sides = joined(still(rng, pixels(rng, tracked), 0.3), lost_tracks)
        result = two_views(problem, *sides, threshold, max_samples=20_000, seed=seed)
        return "no motion" in (result.reason or "") if tracked else not result.success

    assert share(is_refused) >= 0.95


@BOTH
@pytest.mark.parametrize("threshold", [1, 4, None])
@pytest.mark.parametrize("overlay_noise", [0, 0.1])
def test_a_still_bonnet_does_not_hide_the_motion(problem, threshold, overlay_noise):
    def is_solved(rng, seed):
        pose, scene = (
            motion_of(turn(*rng.normal(0, 0.5, 3)), np.array([0, 0, -1.0])),
            street(rng, 300),
        )
        bonnet = still(rng, pixels(rng, 180, (200, 600), (1080, 720)), overlay_noise)
        sides = joined(moving(rng, pose, scene), bonnet, wrong(rng, 50))
        return fits(two_views(problem, *sides, threshold, seed=seed), pose, scene)

    assert share(is_solved) >= 0.9


@pytest.mark.parametrize("focal_px", [130_000, 200_000])
def test_a_long_lens_orbits_its_subject(focal_px):
    camera, image = np.array([[focal_px, 0, 3000], [0, focal_px, 2000], [0, 0, 1.0]]), (6000, 4000)

    def is_solved(rng, seed):
        depths = 1 + rng.uniform(-2000, 2000, (300, 1)) / focal_px
        scene, rotation = rays(pixels(rng, 300, high=image), camera) * depths, turn(0, 8, 0)
        pose = motion_of(rotation, (0, 0, 1) - rotation[:, 2])
        sides = joined(moving(rng, pose, scene, camera=camera), wrong(rng, 100, image))
        result = two_views("essential", *sides, 2, camera, seed=seed)
        return result.success and degrees_off(result.model, pose) < 2

    assert share(is_solved) >= 0.95


@BOTH
@pytest.mark.parametrize("on_object", [110, 130])
def test_a_compact_moving_object_does_not_hide_the_larger_background(problem, on_object):
    def is_solved(rng, seed):
        pose, other = (motion_of(turn(*rng.normal(0, 5, 3)), rng.normal(0, 0.6, 3)) for _ in "ab")
        scene = rays(pixels(rng, 150)) * rng.uniform(4, 12, (150, 1))
        body = rays(pixels(rng, on_object, (500, 250), (700, 450))) * rng.uniform(
            4, 6, (on_object, 1)
        )
        sides = joined(moving(rng, pose, scene), moving(rng, other, body), wrong(rng, 300))
        return two_views(problem, *sides, seed=seed).inliers[:150].mean() > 0.9

    assert share(is_solved) >= 0.9


@pytest.mark.parametrize("threshold", [1, 4, None])
def test_a_short_step_is_found_though_few_matches_move_beyond_the_threshold(threshold):
    def is_solved(rng, seed):
        pose = motion_of(turn(*rng.normal(0, 0.05, 3)), np.array([0.04, 0, 0.01]))
        sides = joined(moving(rng, pose, street(rng, 400), noise=0.2), wrong(rng, 100))
        result = two_views("essential", *sides, threshold, seed=seed)
        return result.success and degrees_off(result.model, pose) < 10

    assert share(is_solved) >= 0.9
