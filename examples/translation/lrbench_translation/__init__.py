"""The shift between two images, as a problem of lrbench."""

import numpy as np

from lrbench.problems.record import (
    PIXELS,
    Accuracy,
    Array,
    Error,
    Geometry,
    Known,
    Measure,
    Problem,
    Shape,
)

SHIFT = Error("shift_error_px", "shift error", PIXELS, "the distance from the true shift")


def residual(model: Array, source: Array, target: Array) -> Array:
    return np.linalg.norm(source + model[:2, 2] - target, axis=1)


def measure(known: Known) -> Measure:
    return lambda model: {SHIFT.column: np.linalg.norm((model - known.truth)[:2, 2])}


def scene(count: int, rng: "np.random.Generator", noise: float) -> tuple[Array, Array, Array]:
    source, truth = rng.uniform(0, 640, (count, 2)), np.eye(3)
    truth[:2, 2] = rng.uniform(-100, 100, 2)
    return source, source + truth[:2, 2] + rng.normal(0, 0.5 * noise, (count, 2)), truth


PROBLEM = Problem(
    geometry=Geometry(
        "translation",
        "lrbench_translation.geometry",
        Shape(
            sample_size=1,
            solutions=1,
            least_matches=1,
            point_dimension=2,
            residual_dimension=2,
            parameters=2,
            model_vectors=1,
            matrix_size=3,
        ),
    ),
    residual=residual,
    unit=PIXELS,
    model_wording="translation, source to target",
    settings={"threshold": 3.0},
    accuracy=Accuracy(measure, SHIFT, limits=(0.1, 1), headline=1, wrong_from=3),
    scene=scene,
)
