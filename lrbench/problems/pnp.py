"""The pose of a calibrated camera, from scene points and their bearings or pixels."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lrbench.problems import motions
from lrbench.problems.motions import Rows, motion_of, move, random_motion
from lrbench.problems.record import (
    RADIANS,
    Annotated,
    Array,
    Geometry,
    Known,
    Measure,
    Problem,
    Shape,
    Truth,
)

if TYPE_CHECKING:
    from numpy.random import Generator

    from lrbench.formats.matches.annotations import Annotations

CONVENTION = "save the pose that takes the world to the camera, R X + t"
_NOISE_RAD = 0.005


def _angle(camera_from_world: Array, points3d: Array, bearings: Array) -> Array:
    directions = move(camera_from_world, points3d)
    sine = np.linalg.norm(np.cross(directions, bearings), axis=1)
    cosine = np.einsum("ij,ij->i", directions, bearings)
    defined = np.isfinite(cosine) & ((sine > 0) | (cosine != 0))
    return np.where(defined, np.arctan2(sine, cosine), np.inf)


def _measure(known: Known) -> Measure:
    assert known.truth is not None
    truth = known.truth.tolist()
    reach = motions.median_distance(motions.finite(known.source), _camera_centre(truth))
    return partial(motions.motion_errors, _camera_centre, _camera_centre, reach, truth)


def _camera_centre(camera_from_world: Rows) -> list[float]:
    x, y, z = camera_from_world[:3]
    return [-(x[3] * x[i] + y[3] * y[i] + z[3] * z[i]) for i in range(3)]


def _read_truth(annotations: "Annotations", points3d: Array, target: Array) -> Annotated:
    from lrbench.formats.matches import cameras, truth

    pose = truth.read_true_motion(annotations)
    if target.shape[1] == 2 and (size := annotations.take("size")):
        return Annotated(pose, metadata={"image_size": cameras.image_size(size, target)})
    return Annotated(pose)


def facade(count: int, rng: "Generator", noise: float) -> tuple[Array, Array, Array]:
    """A 30 x 18 m facade with bays that stand out, seen from the street 20 to 28 m away."""
    points = rng.uniform((-15, -9, -0.4), (15, 9, 0.4), (count, 3))
    bay_depths = rng.uniform(-3, 3, 5)
    points[:, 2] += bay_depths[((points[:, 0] + 15) // 6).astype(int) % 5]

    centre = rng.uniform((-8, 5, -28), (8, 7.5, -20))  # y points down
    forward = _unit(rng.uniform(-2, 2, 3) - centre)
    right = _unit(np.cross([rng.uniform(-0.1, 0.1), 1, 0], forward))
    rotation = np.array([right, np.cross(forward, right), forward])
    camera_from_scene = motion_of(rotation, -rotation @ centre)
    bearings = _unit(move(camera_from_scene, points))
    bearings = _unit(bearings + rng.normal(0, noise * _NOISE_RAD, (count, 3)))

    world_from_scene = random_motion(rng, reach=20)
    truth = camera_from_scene @ np.linalg.inv(world_from_scene)
    return move(world_from_scene, points), bearings, truth


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


PROBLEM = Problem(
    geometry=Geometry(
        "pnp",
        "lrbench.estimation.geometry.pnp",
        Shape(
            sample_size=3,
            solutions=4,
            least_matches=4,
            point_dimension=3,
            residual_dimension=2,
            parameters=6,
            model_vectors=4,
            matrix_size=4,
            scratch_rows=30,
        ),
        ("points3d", "bearings"),
        takes_bearings=True,
    ),
    residual=_angle,
    unit=RADIANS,
    model_wording="pose, world to camera",
    truth=Truth(
        _read_truth,
        "R, t, and with pixels K, distortion, lens, size",
        motions.other_readings,
        CONVENTION,
    ),
    accuracy=motions.pose_accuracy(_measure),
    scene=facade,
    picture="lrbench.pictures.pose",
)
