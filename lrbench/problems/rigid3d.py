"""The rigid motion that takes one point cloud onto another."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lrbench.problems import motions
from lrbench.problems.motions import Rows, move, random_motion
from lrbench.problems.record import (
    Annotated,
    Array,
    Geometry,
    Known,
    Measure,
    Problem,
    Recall,
    Shape,
    Truth,
)

if TYPE_CHECKING:
    from numpy.random import Generator

    from lrbench.formats.matches.annotations import Annotations

_NOISE_M = 0.025
_REGISTERED = Recall({motions.ROTATION.column: 15, motions.POSITION.column: 0.3}, "15° and 0.3 m")


def _distance(motion: Array, source: Array, target: Array) -> Array:
    return np.linalg.norm(move(motion, source) - target, axis=1)


def _measure(known: Known) -> Measure:
    assert known.truth is not None
    points = motions.finite(known.source)
    centre = np.median(points, axis=0).tolist() if len(points) else [0.0] * 3
    anchor, reach = partial(_moved, centre), motions.median_distance(points, centre)
    return partial(motions.motion_errors, _shift, anchor, reach, known.truth.tolist())


def _moved(point: list[float], motion: Rows) -> list[float]:
    x, y, z = point
    return [a * x + b * y + c * z + d for a, b, c, d in motion[:3]]


def _shift(motion: Rows) -> list[float]:
    return [row[3] for row in motion[:3]]


def _read_truth(annotations: "Annotations", source: Array, target: Array) -> Annotated:
    from lrbench.formats.matches.truth import read_true_motion

    return Annotated(read_true_motion(annotations))


def room(count: int, rng: "Generator", noise: float) -> tuple[Array, Array, Array]:
    """The walls, floor and furniture of a room, scanned in two frames; in metres."""
    walls = rng.uniform((4, 3.5, 2.4), (6, 5, 3))
    sizes = np.vstack([walls, rng.uniform(0.5, 1.5, (6, 3))])
    corners = rng.uniform(0, 1, sizes.shape) * (walls - sizes) * (1, 1, 0)
    box = np.where(rng.random(count) < 0.6, 0, rng.integers(1, len(sizes), count))
    on_face = rng.random((count, 3))
    on_face[np.arange(count), rng.integers(0, 3, count)] = rng.integers(0, 2, count)
    points = corners[box] + on_face * sizes[box] - walls / 2

    source = move(random_motion(rng, reach=1), points)
    truth = random_motion(rng, reach=2)
    jitter = rng.normal(0, noise * _NOISE_M, (2, count, 3))
    return source + jitter[0], move(truth, source) + jitter[1], truth


PROBLEM = Problem(
    geometry=Geometry(
        "rigid3d",
        "lrbench.estimation.geometry.rigid3d",
        Shape(
            sample_size=3,
            solutions=1,
            least_matches=3,
            point_dimension=3,
            residual_dimension=3,
            parameters=6,
            model_vectors=4,
            matrix_size=4,
        ),
    ),
    residual=_distance,
    model_wording="rigid motion, source to target",
    truth=Truth(
        _read_truth,
        "R, t",
        motions.other_readings,
        "save the motion that takes the source to the target, R X + t",
    ),
    accuracy=motions.pose_accuracy(_measure)._replace(recall=_REGISTERED),
    scene=room,
    picture="lrbench.pictures.rigid",
)
