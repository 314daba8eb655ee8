"""The homography that takes one image's points to another's."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lrbench.problems.record import (
    PIXELS,
    Accuracy,
    Annotated,
    Array,
    Error,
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

Pairs = tuple[Array, Array]

_IMAGE_SIZE_PX = (640, 480)
_NOISE_PX = 1.0
_GRID_SIDE = 40
_CORNER = Error("corner_error_px", "corner error", PIXELS, "the mean error at the image's corners")
_TRANSFER = Error(
    "transfer_error_px",
    "transfer error",
    PIXELS,
    "the mean transfer error of the validation points, or else of a grid on the part of the first "
    "image that the second shows",
)


def _residual(homography: Array, source: Array, target: Array) -> Array:
    """The root of the mean of the two squared transfer errors."""
    finite = np.isfinite(source).all(axis=1) & np.isfinite(target).all(axis=1)
    if not finite.any():
        return np.full(len(source), np.inf)
    # Far from the origin the matrix is too ill-conditioned to invert, so move the origin first.
    source_origin, target_origin = np.median(source[finite], 0), np.median(target[finite], 0)
    source, target = source - source_origin, target - target_origin
    forward = _shift(-target_origin) @ homography @ _shift(source_origin)
    backward = _adjugate(forward)
    squared = (_warp(forward, source) - target) ** 2 + (_warp(backward, target) - source) ** 2
    return np.sqrt(squared.sum(axis=1) / 2)


def _measure(known: Known) -> Measure:
    """Validation points tell nothing of the corners."""
    pairs = {_TRANSFER.column: _true_matches(known)}
    if known.truth is not None:
        (left, top), (right, bottom) = _box(known.source, known.metadata.get("image_size"))
        corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
        pairs[_CORNER.column] = corners, _warp(known.truth, corners)
    return partial(_mean_misses, pairs)


def _mean_misses(pairs: dict[str, Pairs], homography: Array) -> dict[str, float]:
    errors = {}
    for column, (source, target) in pairs.items():
        with np.errstate(all="ignore"):
            error = float(np.hypot(*(_warp(homography, source) - target).T).mean())
        errors[column] = math.inf if math.isnan(error) else error
    return errors


def _true_matches(known: Known) -> Pairs:
    """Under an extreme change of view, the first image's corners lie far outside the second."""
    if (validation := known.extras.get("validation")) is not None:
        return validation[:, :2], validation[:, 2:]
    assert known.truth is not None
    first, last = _box(known.source, known.metadata.get("image_size"))
    axes = np.linspace(first, last, _GRID_SIDE).T
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    images = _warp(known.truth, grid)
    low, high = _box(known.target, known.metadata.get("target_size"))
    seen = ((images >= low) & (images <= high)).all(axis=1)
    return (grid[seen], images[seen]) if seen.any() else (grid, images)


def _box(points: Array, image_size: list[float] | None) -> Array:
    """The image's first and last corner, or if its size is not known, those of the points."""
    if image_size is not None:
        return np.array([[0, 0], image_size], float)
    points = points[np.isfinite(points).all(axis=1)]
    return np.array([points.min(axis=0), points.max(axis=0)]) if len(points) else np.zeros((2, 2))


def _read_truth(annotations: "Annotations", source: Array, target: Array) -> Annotated:
    from lrbench.formats.matches import cameras, truth

    model, validation = truth.read_true_homography(annotations), truth.read_validation(annotations)
    extras = {} if validation is None else {"validation": validation}
    return Annotated(model, extras, cameras.two_image_sizes(annotations, source, target))


def _other_readings(truth: Array) -> dict[str, Array]:
    return {"as its inverse": _adjugate(truth), "if it is transposed": truth.T}


def _two_views(count: int, rng: "Generator", noise: float) -> tuple[Array, Array, Array]:
    """A plane in two 640x480 images, the second turned, zoomed and foreshortened."""
    from scipy.spatial.transform import Rotation

    warp = np.eye(3)
    roll = Rotation.from_rotvec([0, 0, rng.uniform(-0.35, 0.35)]).as_matrix()[:2, :2]
    warp[:2, :2] = roll * rng.uniform(0.8, 1.2) * rng.uniform(0.9, 1.1, 2)
    warp[:2, 2] = rng.uniform(-0.12, 0.12, 2) * _IMAGE_SIZE_PX
    warp[2, :2] = rng.uniform(-5e-4, 5e-4, 2)
    return matches_under(warp, count, rng, noise)


def matches_under(
    warp: Array, count: int, rng: "Generator", noise: float
) -> tuple[Array, Array, Array]:
    """A scene, for a map between the images' centres."""
    size = np.array(_IMAGE_SIZE_PX, float)
    truth = _shift(size / 2) @ warp @ _shift(-size / 2)

    pairs = np.empty((0, 4))
    while len(pairs) < count:  # keep the points that both images show
        source = rng.uniform(0, size, (count, 2))
        target = _warp(truth, source)
        seen = ((target >= 0) & (target <= size)).all(axis=1)
        pairs = np.vstack([pairs, np.hstack([source, target])[seen]])
    pairs = pairs[:count] + rng.normal(0, noise * _NOISE_PX, (count, 4))
    return pairs[:, :2], pairs[:, 2:], truth / truth[2, 2]


def _warp(homography: Array, points: Array) -> Array:
    with np.errstate(all="ignore"):
        mapped = points @ homography[:, :2].T + homography[:, 2]
        return mapped[:, :2] / mapped[:, 2:]


def _adjugate(matrix: Array) -> Array:
    return np.cross(matrix[[1, 2, 0]], matrix[[2, 0, 1]]).T


def _shift(offset: Array) -> Array:
    return np.array([[1, 0, offset[0]], [0, 1, offset[1]], [0, 0, 1]])


PROBLEM = Problem(
    geometry=Geometry(
        "homography",
        "lrbench.estimation.geometry.homography",
        Shape(
            sample_size=4,
            solutions=1,
            least_matches=4,
            point_dimension=2,
            residual_dimension=2,
            parameters=8,
            model_vectors=3,
            matrix_size=3,
        ),
    ),
    residual=_residual,
    unit=PIXELS,
    model_wording="homography, source to target",
    truth=Truth(
        _read_truth,
        "H, validation, size1, size2",
        _other_readings,
        "save the H that takes the source to the target",
    ),
    accuracy=Accuracy(
        _measure, _TRANSFER, limits=(1, 3, 5, 10), headline=5, wrong_from=10, tabulated=(_CORNER,)
    ),
    scene=_two_views,
    scene_metadata={"image_size": list(_IMAGE_SIZE_PX)},
    picture="lrbench.pictures.homography",
)
