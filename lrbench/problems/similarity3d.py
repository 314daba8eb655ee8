"""The rotation, scale and translation that take one set of points in space to another."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lrbench.problems import motions, rigid3d
from lrbench.problems.plane_maps import affine_distance
from lrbench.problems.record import (
    Accuracy,
    Annotated,
    Array,
    Error,
    Geometry,
    Known,
    Measure,
    Problem,
    Truth,
)

if TYPE_CHECKING:
    from numpy.random import Generator

    from lrbench.formats.matches.annotations import Annotations

_SCALE = Error("scale_error_pct", "scale error", "%", "the scale's")
_ALIGNMENT = Error(
    "alignment_error_pct",
    "alignment error",
    "%",
    "the median distance of the moved sources from their true places, over the median distance of "
    "those from their centre",
)


def _measure(known: Known) -> Measure:
    assert known.truth is not None
    points = motions.finite(known.source)
    places = motions.move(known.truth, points)
    reach = motions.median_distance(places, np.median(places, axis=0).tolist())
    return partial(_errors, points, places, reach, known.truth)


def _errors(
    points: Array, places: Array, reach: float, truth: Array, model: Array
) -> dict[str, float]:
    found, true = (np.linalg.norm(each[:3, :3]) / math.sqrt(3) for each in (model, truth))
    with np.errstate(all="ignore"):
        miss = np.median(affine_distance(model, points, places)) / reach
        turns = (model / found).tolist(), (truth / true).tolist()
    return {
        motions.ROTATION.column: motions.rotation_between_deg(*turns) if found else 180.0,
        _SCALE.column: float(100 * abs(found / true - 1)),
        _ALIGNMENT.column: float(100 * miss) if miss >= 0 else math.inf,
    }


def _read_truth(annotations: "Annotations", source: Array, target: Array) -> Annotated:
    from lrbench.formats.matches.truth import read_true_similarity

    return Annotated(read_true_similarity(annotations))


def _rescaled_room(count: int, rng: "Generator", noise: float) -> tuple[Array, Array, Array]:
    """The target is in metres, and the source in a unit of its own, as a reconstruction is."""
    source, target, motion = rigid3d.room(count, rng, noise)
    factor = 10 ** rng.uniform(-1, 1)
    return source / factor, target, motion * [factor, factor, factor, 1]


PROBLEM = Problem(
    geometry=Geometry(
        "similarity3d",
        "lrbench.estimation.geometry.similarity3d",
        rigid3d.PROBLEM.shape._replace(parameters=7, model_vectors=5),
    ),
    residual=affine_distance,
    model_wording="similarity, source to target",
    truth=Truth(
        _read_truth,
        "T",
        lambda truth: {"as its inverse": np.linalg.inv(truth).astype(float)},
        "save the 4x4 matrix that takes the source to the target",
    ),
    accuracy=Accuracy(
        _measure,
        _ALIGNMENT,
        limits=(0.1, 1, 5, 10),
        headline=1,
        wrong_from=10,
        tabulated=(motions.ROTATION, _SCALE),
    ),
    scene=_rescaled_room,
    picture="lrbench.pictures.rigid",
)
