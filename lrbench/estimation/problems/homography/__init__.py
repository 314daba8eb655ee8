"""The homography that takes one image's points to another's."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import Batch
from lrbench.estimation.frames import Extent, frame_of, measure
from lrbench.estimation.jit import inline
from lrbench.estimation.layout import Job, lay_out
from lrbench.estimation.matches import Originals
from lrbench.estimation.problems.contract import (
    LaidOut,
    Problem,
    chance_limit,
    either_side_is_a_line,
    implements,
    is_undetermined,
    no_chance_limit,
    searched,
    set_up,
    write_matrix,
)
from lrbench.estimation.problems.homography import embedding, refinement, residual, solver
from lrbench.estimation.problems.homography.matches import SHAPE, Box, HomographyMatches
from lrbench.estimation.settings import Settings
from lrbench.estimation.vectors import Model, add_scaled, inner, scale

__all__ = ["Homography", "embedding", "refinement", "residual", "solver"]

# In image sizes, where an image is the bounding box of its points
_PROBE_INSET = 0.2
_PLAUSIBLE_MARGIN = 0.8


class HomographyOptions(NamedTuple):
    plausible_only: bool
    tolerance_ratio: float


class Homography(Problem):
    shape = SHAPE
    matrix_shape = (3, 3)

    @staticmethod
    def options(settings: Settings) -> HomographyOptions:
        return HomographyOptions(settings.plausible_only, float(settings.tolerance_ratio))

    @staticmethod
    @implements(set_up, HomographyOptions)
    def set_up(options: HomographyOptions, job: Job) -> LaidOut:
        source, target = measure(job.source, job.scratch), measure(job.target, job.scratch)
        source_frame, target_frame = (
            frame_of(source, source.radius),
            frame_of(target, target.radius),
        )
        rows, columns, originals = lay_out(job, job.target, source_frame, target_frame)
        # Residuals are in the frame of the larger image, where the threshold is the smaller.
        source_factor, target_factor = source_frame[3], target_frame[3]
        factor = min(source_factor, target_factor)
        matches = HomographyMatches(
            rows,
            columns,
            (factor / source_factor) ** 2 / 2,
            (factor / target_factor) ** 2 / 2,
            options.plausible_only,
            _grown(source, source_factor, -_PROBE_INSET),
            _grown(target, target_factor, _PLAUSIBLE_MARGIN),
            options.tolerance_ratio * searched(job.threshold * factor),
        )
        return LaidOut(matches, originals, job.threshold * factor)

    def solve(self, batch: Batch, samples: int) -> int:
        return solver.solve(self.matches, batch, samples)

    def embed(self, batch: Batch, hypotheses: int) -> int:
        return embedding.embed(self.matches, batch, hypotheses)


implements(is_undetermined, HomographyMatches)(either_side_is_a_line)
implements(chance_limit, HomographyMatches)(no_chance_limit)


@implements(write_matrix, HomographyMatches)
def _write_matrix(
    matches: HomographyMatches, originals: Originals, model: Model, matrix: NDArray[np.float64]
) -> None:
    x, y, _, into = originals.source_frame
    u, v, _, out_of = originals.target_frame
    (a, b, c), (d, e, f), (g, h, w), _ = model
    bottom = g, h, w / into - g * x - h * y
    top = add_scaled(scale(1 / out_of, (a, b, c / into - a * x - b * y)), u, bottom)
    middle = add_scaled(scale(1 / out_of, (d, e, f / into - d * x - e * y)), v, bottom)
    rows = top, middle, bottom
    # The last entry is made 1 unless it is 0 beside the w of the points themselves.
    is_zero = not abs(bottom[2]) * into > 1e-8 * abs(w)
    divisor = math.sqrt(inner(rows, rows)) if is_zero else bottom[2]
    for k in range(9):
        matrix[k // 3, k % 3] = rows[k // 3][k % 3] / divisor
    if not is_zero:
        matrix[2, 2] = 1.0  # exactly


@inline
def _grown(extent: Extent, factor: float, margin: float) -> Box:
    """The bounding box in its frame, with `margin` times its size added on each side."""
    (left, top), (right, bottom) = extent.low, extent.high
    dx, dy = margin * (right - left), margin * (bottom - top)
    return factor * (left - dx), factor * (top - dy), factor * (right + dx), factor * (bottom + dy)
