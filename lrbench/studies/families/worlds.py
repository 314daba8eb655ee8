"""Each problem's true model, and where the points of the cube [-1, 1]^3 lie in its scene."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lrbench.problems.motions import motion_of, move
from lrbench.problems.record import Array
from lrbench.problems.two_view import essential_of

CAMERA = np.array([[800.0, 0, 640], [0, 800, 360], [0, 0, 1]])
_FOCAL_PX, _HALF_IMAGE_PX = CAMERA[0, 0], CAMERA[:2, 2]


class World(NamedTuple):
    truth: Array
    place: Callable[[Array], Array]
    """From points of the cube to sources. It keeps a line of constant z straight."""
    stray: Callable[[Array], Array]
    """From points of the cube to the targets of wrong matches."""
    project: Callable[[Array, Array], Array]
    """From a model and sources to targets."""
    parameters: int
    near: Callable[[Array], Array]
    """From that many numbers to a model. Zeros give the truth."""
    miss: Callable[[Array, Array], Array]
    """From a model and sources to its offsets from the truth, in the threshold's unit."""
    camera: Array | None = None
    has_depths: bool = False
    """A placed point then ends with its inverse depth, which no estimator sees."""


def two_views(rng: Generator, zoom: float = 1) -> World:
    """A plane in two images. A miss is measured in the one that shows it smaller."""
    warp = _rotation(np.array([0, 0, rng.uniform(-0.5, 0.5)]))
    warp[:2, 2], warp[2, :2] = rng.uniform(-0.05, 0.05, 2), rng.uniform(-0.2, 0.2, 2)
    first, second = (
        np.array([[side, 0, _HALF_IMAGE_PX[0]], [0, side, _HALF_IMAGE_PX[1]], [0, 0, 1]])
        for side in 0.8 * _HALF_IMAGE_PX[0] * np.minimum(1, [1 / zoom, zoom])
    )

    def near(step: Array) -> Array:
        return second @ (warp + np.append(step, 0).reshape(3, 3)) @ np.linalg.inv(first)

    def project(model: Array, points: Array) -> Array:
        return _pixels(points @ model[:, :2].T + model[:, 2])

    def place(cube: Array) -> Array:
        return project(first, cube[:, :2] * _HALF_IMAGE_PX / _HALF_IMAGE_PX[0])

    def miss(model: Array, points: Array) -> Array:
        return (project(model, points) - project(truth, points)) / max(zoom, 1)

    truth = near(np.zeros(8))
    return World(truth, place, _anywhere, project, 8, near, miss)


def one_view(rng: Generator, depths: tuple[float, float] = (4, 12), span: float = 1) -> World:
    """Points over `span` of the image's width. Equal depths give a plane, tilted by 20-50 degrees.

    A miss is a point's displacement in space, in pixels at its distance: a planar target's second
    pose projects as the true one does.
    """
    nearest, farthest = depths
    tilt, heading = np.radians(rng.uniform(20, 50)) * (nearest == farthest), rng.uniform(0, 7)
    turn = _rotation(tilt * np.array([np.cos(heading), np.sin(heading), 0]))
    camera_from_scene = motion_of(turn, np.array([0, 0, nearest]))
    world_from_scene = _motion(rng.normal(0, 2, 6))

    def near(step: Array) -> Array:
        return camera_from_scene @ _motion(step) @ np.linalg.inv(world_from_scene)

    def project(model: Array, points: Array) -> Array:
        return _pixels(move(model, points) @ CAMERA.T)

    def place(cube: Array) -> Array:
        depth = nearest * (farthest / nearest) ** ((cube[:, 2:] + 1) / 2)
        across = cube[:, :2] * depth * span * _HALF_IMAGE_PX / _FOCAL_PX
        return move(world_from_scene, np.hstack([across, depth - nearest]))

    def miss(model: Array, points: Array) -> Array:
        seen = move(truth, points)
        return _FOCAL_PX * (move(model, points) - seen) / np.linalg.norm(seen, axis=1)[:, None]

    truth = near(np.zeros(6))
    return World(truth, place, _anywhere, project, 6, near, miss, CAMERA)


def two_scans(rng: Generator, side: float = 20, flat: bool = False) -> World:
    """Points in a cube, or in a square."""
    truth, half = _motion(rng.normal(0, 2, 6)), side / 2 * np.array([1, 1, not flat])
    return World(
        truth,
        lambda cube: cube * half,
        lambda cube: move(truth, cube * half),
        move,
        6,
        lambda step: truth @ _motion(step * np.repeat([1, side / 2], 3)),
        lambda model, points: move(model, points) - move(truth, points),
    )


def two_cameras(
    rng: Generator,
    calibrated: bool,
    baseline: float = 1,
    heading: tuple[float, float, float] | None = None,
    span: float = 0.8,
    zoom: float = 1,
) -> World:
    """Points 4 to 12 m away, over `span` of the first image. With a heading, neither is turned.

    A zoom lengthens the lens, and flattens the scene as much.

    A model projects a point to the place on its epipolar line that is nearest to the true target.
    """
    centre = rng.normal(size=3) * (1, 0.3, 0.6) if heading is None else np.array(heading, float)
    centre /= np.linalg.norm(centre)
    to_scene = baseline / 6 * np.array([-centre[1], centre[0], 0]) + rng.normal(
        0, 0.05 * span / zoom, 3
    )
    turn = _rotation(to_scene * (heading is None))
    lens = CAMERA * [zoom, zoom, 1]
    pose, inverse = motion_of(turn, -turn @ centre), np.linalg.inv(lens)
    left, _, right = np.linalg.svd(essential_of(pose))

    def near(step: Array) -> Array:
        if calibrated:
            shift = pose[:3, 3] + left[:, :2] @ step[3:]
            return motion_of(_rotation(step[:3]) @ turn, shift / np.linalg.norm(shift))
        core = np.diag([1.0, 1, 0]) + np.pad(step, 1).reshape(3, 3)
        core[2, 2] = core[2, :2] @ np.linalg.solve(core[:2, :2], core[:2, 2])  # of rank 2
        return inverse.T @ left @ core @ right @ inverse

    def place(cube: Array) -> Array:
        inverse_depth = (2 + cube @ (0.2, 0, 0.8) / zoom) / 12  # planes stay planes
        return np.column_stack([_anywhere(span * cube), inverse_depth])

    def seen(points: Array) -> Array:
        rays = points[:, :2] @ inverse[:, :2].T + inverse[:, 2]
        return _pixels((rays @ turn.T + baseline * points[:, 2:] * pose[:3, 3]) @ lens.T)

    def project(model: Array, points: Array) -> Array:
        matrix = inverse.T @ essential_of(model) @ inverse if calibrated else model
        lines, targets = points[:, :2] @ matrix[:, :2].T + matrix[:, 2], seen(points)
        lines /= np.linalg.norm(lines[:, :2], axis=1)[:, None]
        return targets - lines[:, :2] * (np.sum(lines[:, :2] * targets, 1) + lines[:, 2])[:, None]

    def miss(model: Array, points: Array) -> Array:
        # Four poses have the same lines.
        if calibrated and (model[:3, 3] @ pose[:3, 3] < 0 or np.sum(model[:3, :3] * turn) < 1):
            return np.full((len(points), 2), np.inf)
        return project(model, points) - seen(points)

    count, camera = (5, lens) if calibrated else (7, None)
    truth = near(np.zeros(count))
    return World(truth, place, lambda c: seen(place(c)), project, count, near, miss, camera, True)


def _anywhere(cube: Array) -> Array:
    return (cube[:, :2] + 1) * _HALF_IMAGE_PX


def _pixels(homogeneous: Array) -> Array:
    return homogeneous[:, :2] / homogeneous[:, 2:]


def _motion(step: Array) -> Array:
    return motion_of(_rotation(step[:3]), step[3:])


def _rotation(axis_angle: Array) -> Array:
    """Rodrigues's formula."""
    (x, y, z), turns = axis_angle, np.linalg.norm(axis_angle) / (2 * np.pi)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + np.sinc(2 * turns) * cross + np.sinc(turns) ** 2 / 2 * cross @ cross
