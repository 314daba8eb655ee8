"""What similarities and affine maps of the plane share. They are judged as homographies are."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lrbench.problems import homography
from lrbench.problems.record import Array, Geometry, Problem, Shape

if TYPE_CHECKING:
    from numpy.random import Generator


def affine_distance(model: Array, source: Array, target: Array) -> Array:
    """In the target, which may be a plane or space."""
    return np.linalg.norm(source @ model[:-1, :-1].T + model[:-1, -1] - target, axis=1)


def turn_and_zoom(rng: "Generator") -> Array:
    angle = rng.uniform(-np.pi, np.pi)
    cosine, sine = np.cos(angle), np.sin(angle)
    return rng.uniform(0.7, 1.4) * np.array([[cosine, -sine], [sine, cosine]])


def problem_of(
    name: str, parameters: int, wording: str, linear: "Callable[[Generator], Array]"
) -> Problem:
    """`linear` draws the 2x2 part of a synthetic scene's map."""
    shape = Shape(
        sample_size=parameters // 2,
        solutions=1,
        least_matches=parameters // 2,
        point_dimension=2,
        residual_dimension=2,
        parameters=parameters,
        model_vectors=2,
        matrix_size=3,
    )
    return dataclasses.replace(
        homography.PROBLEM,
        geometry=Geometry(name, f"lrbench.estimation.geometry.{name}", shape),
        residual=affine_distance,
        model_wording=f"{wording}, source to target",
        scene=partial(_two_views, linear),
    )


def _two_views(
    linear: "Callable[[Generator], Array]", count: int, rng: "Generator", noise: float
) -> tuple[Array, Array, Array]:
    warp = np.eye(3)
    warp[:2, :2], warp[:2, 2] = linear(rng), rng.uniform(-60, 60, 2)
    return homography.matches_under(warp, count, rng, noise)
