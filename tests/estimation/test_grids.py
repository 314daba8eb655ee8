"""The random grids and the embeddings, against brute force, SciPy and the exact collision law."""

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lrbench.estimation import batch as layout
from lrbench.estimation.grids import RandomGrids
from tests.estimation.scenes import laid_out, rows, scene, settings


def collisions(grids, vectors, batch_size):
    """The pairs (later, earlier) that the grids report."""
    pairs = set()
    for first in range(0, len(vectors), batch_size):
        part = vectors[first : first + batch_size]
        rows(layout.LATENT, vectors.shape[1], len(part))[:] = part
        count, _ = grids.insert(layout.workspace(), len(part))
        pairs |= {(first + lane, record) for lane, record in grids.pairs[:count].tolist()}
    return pairs


@pytest.mark.parametrize("batch_size", [1, 100, 2000])
@pytest.mark.parametrize("dimension", [6, 8])
def test_planted_pairs_collide_as_often_as_theory_says(batch_size, dimension):
    rng = np.random.default_rng(0)
    first = rng.uniform(-500, 500, (1000, dimension))
    vectors = np.vstack([first, first + 0.4 * rng.choice([-1, 1], first.shape)])
    pairs = collisions(RandomGrids(settings("pnp"), dimension, 5), vectors, batch_size)
    assert all(later == earlier + 1000 for later, earlier in pairs)
    one_grid = (1 - 0.4 / 1.8) ** dimension
    assert len(pairs) / 1000 == pytest.approx(1 - (1 - one_grid) ** 4, abs=0.09)


def test_a_shared_cell_is_no_collision_beyond_the_tolerance():
    vectors = np.random.default_rng(0).uniform(0, 5, (2000, 6))
    pairs = np.array(list(collisions(RandomGrids(settings("pnp"), 6, 5), vectors, 500)))
    assert len(pairs) > 100
    assert np.abs(vectors[pairs[:, 0]] - vectors[pairs[:, 1]]).max() < 1
    assert (pairs[:, 0] > pairs[:, 1]).all()


def test_memory_is_bounded_and_collisions_go_on_after_the_ring_wraps():
    grids, rng = RandomGrids(settings("pnp", table_bits=10), 6, 5), np.random.default_rng(0)
    collisions(grids, rng.uniform(-1e4, 1e4, (60_000, 6)), 4000)
    assert len(grids.records) < 20_000
    assert len(collisions(grids, np.ones((2, 6)), 2)) == 1


@pytest.mark.parametrize("problem", ["pnp", "rigid3d"])
def test_motion_embedding_is_axis_angle_and_position(problem):
    data, rng = scene(problem), np.random.default_rng(0)
    instance = laid_out(problem, data.source, data.target)
    rotations, shifts = Rotation.random(1000, random_state=rng), rng.normal(size=(1000, 3))
    rows(layout.MODEL, 12, 1000)[:] = np.c_[rotations.as_matrix().reshape(-1, 9), shifts]
    lanes = instance.embed(layout.workspace(), 1000)
    latent, matches = rows(layout.LATENT, 6, lanes), instance.matches
    turns = latent[:, :3] * matches.rotation_tolerance
    positions = -rotations.inv().apply(shifts) if problem == "pnp" else shifts
    np.testing.assert_allclose(turns[:1000], rotations.as_rotvec(), atol=1e-5)
    np.testing.assert_allclose(latent[:1000, 3:] * matches.position_tolerance, positions, atol=1e-5)
    # The extra lanes are the same rotations, reached the long way round.
    assert lanes > 1000
    assert np.linalg.norm(turns[1000:], axis=1).min() > np.pi
    twins = Rotation.from_rotvec(turns[1000:]).as_matrix().reshape(-1, 9)
    np.testing.assert_allclose(twins, rows(layout.MODEL, 9, lanes)[1000:], atol=1e-5)


def test_homography_embedding_maps_a_rectangle_and_drops_wild_ones():
    data = scene("homography")
    instance = laid_out("homography", data.source, data.target)
    tame = np.array([[1, 0.1, 0.05], [-0.1, 0.9, 0], [0.1, 0.2, 1]])
    mirrored, far = tame * [-1, 1, 1], tame + np.eye(3, k=2) * 9
    folded = tame + np.eye(3, k=-2) * 9
    rows(layout.MODEL, 9, 5)[:] = np.reshape([tame, -tame, mirrored, far, folded], (5, 9))
    instance.embed(layout.workspace(), 5)
    left, top, right, bottom = instance.matches.probes
    corners = np.array([[[left, top], [right, top], [right, bottom], [left, bottom]]])
    latent = rows(layout.LATENT, 8, 5) * instance.matches.tolerance
    expected = cv2.perspectiveTransform(corners, tame).ravel()
    np.testing.assert_allclose(latent[:2], [expected, expected], atol=1e-5)
    assert np.isnan(latent[2:, 0]).all()
