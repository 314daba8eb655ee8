"""The random grids and the embeddings, against brute force, SciPy and the exact collision law."""

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.estimation.scenes import CONFIG, laid_out, scene, settings


def grids_of(problem="pnp", **changes):
    data = scene(problem)
    return laid_out(problem, data.source, data.target, cell_ratio=1.8, grids=4, **changes)


def latent_in(stages, lanes):
    return stages.lanes(stages.rows.latent, stages.shape.parameters, lanes)


def collisions(grids, vectors, batch_size):
    """The pairs (later, earlier) that the grids report."""
    pairs = set()
    for first in range(0, len(vectors), batch_size):
        part = vectors[first : first + batch_size]
        latent_in(grids, len(part))[:] = part
        pairs |= {(first + lane, record) for lane, record in grids.insert(len(part)).tolist()}
    return pairs


@pytest.mark.parametrize("batch_size", [1, 100, 2000])
@pytest.mark.parametrize(("problem", "dimension"), [("pnp", 6), ("homography", 8)])
def test_planted_pairs_collide_as_often_as_theory_says(batch_size, problem, dimension):
    rng = np.random.default_rng(0)
    first = rng.uniform(-500, 500, (1000, dimension))
    vectors = np.vstack([first, first + 0.4 * rng.choice([-1, 1], first.shape)])
    pairs = collisions(grids_of(problem), vectors, batch_size)
    assert all(later == earlier + 1000 for later, earlier in pairs)
    one_grid = (1 - 0.4 / 1.8) ** dimension
    assert len(pairs) / 1000 == pytest.approx(1 - (1 - one_grid) ** 4, abs=0.09)


def test_a_shared_cell_is_no_collision_beyond_the_tolerance():
    vectors = np.random.default_rng(0).uniform(0, 5, (2000, 6))
    pairs = np.array(list(collisions(grids_of(), vectors, 500)))
    assert len(pairs) > 100
    assert np.abs(vectors[pairs[:, 0]] - vectors[pairs[:, 1]]).max() < 1
    assert (pairs[:, 0] > pairs[:, 1]).all()


def test_collisions_go_on_after_the_ring_wraps():
    grids, rng = grids_of(table_bits=10), np.random.default_rng(0)
    collisions(grids, rng.uniform(-1e4, 1e4, (60_000, 6)), 4000)
    ((_, record),) = collisions(grids, np.ones((2, 6)), 2)
    assert record < 20_000


@pytest.mark.parametrize("problem", ["pnp", "rigid3d"])
def test_motion_embedding_is_axis_angle_and_position(problem):
    stages, rng = grids_of(problem), np.random.default_rng(0)
    rotations, shifts = Rotation.random(1000, random_state=rng), rng.normal(size=(1000, 3))
    stages.lanes(stages.rows.model, 12, 1000)[:] = np.c_[
        rotations.as_matrix().reshape(-1, 9), shifts
    ]
    lanes = stages.embed(1000)
    latent = latent_in(stages, lanes)
    positions = -rotations.inv().apply(shifts) if problem == "pnp" else shifts
    # Each half is in a unit of its own, its tolerance.
    turns, places = (
        part * np.linalg.norm(expected) / np.linalg.norm(part[:1000])
        for part, expected in ((latent[:, :3], rotations.as_rotvec()), (latent[:, 3:], positions))
    )
    np.testing.assert_allclose(turns[:1000], rotations.as_rotvec(), atol=2e-5)
    np.testing.assert_allclose(places[:1000], positions, atol=2e-5)
    # The extra lanes are the same rotations, reached the long way round.
    assert lanes > 1000
    assert np.linalg.norm(turns[1000:], axis=1).min() > np.pi
    twins = Rotation.from_rotvec(turns[1000:]).as_matrix().reshape(-1, 9)
    np.testing.assert_allclose(twins, stages.lanes(stages.rows.model, 9, lanes)[1000:], atol=2e-5)


def test_homography_embedding_maps_a_rectangle_and_drops_wild_ones():
    corners = np.array([[0.0, 0], [1000, 0], [1000, 500], [0, 500]])
    stages = laid_out("homography", corners, corners)
    tame = np.array([[1, 0.1, 0.05], [-0.1, 0.9, 0], [0.1, 0.2, 1]])
    mirrored, far = tame * [-1, 1, 1], tame + np.eye(3, k=2) * 9
    folded = tame + np.eye(3, k=-2) * 9
    models = [np.eye(3), tame, -tame, mirrored, far, folded]
    stages.lanes(stages.rows.model, 9, 6)[:] = np.reshape(models, (6, 9))
    latent = latent_in(stages, stages.embed(6))
    probes = 0.6 * corners + [200, 100]
    moved = cv2.perspectiveTransform(probes[None], stages.matrix(1))[0] - probes
    tolerance_px = settings("homography").tolerance_ratio * CONFIG.threshold("homography")
    np.testing.assert_allclose(
        (latent[1:3] - latent[0]) * tolerance_px, [moved.ravel()] * 2, atol=0.01
    )
    assert np.isnan(latent[3:, 0]).all()
