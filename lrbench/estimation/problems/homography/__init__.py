"""The homography that takes one image's points to another's."""

import math

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import Batch
from lrbench.estimation.frames import Extent, Points, measure
from lrbench.estimation.matches import lay_out
from lrbench.estimation.problems.contract import Problem
from lrbench.estimation.problems.homography import embedding, refinement, residual, solver
from lrbench.estimation.problems.homography.matches import SHAPE, Box, HomographyMatches
from lrbench.estimation.settings import Settings

__all__ = ["Homography", "embedding", "refinement", "residual", "solver"]

# In image sizes, where an image is the bounding box of its points
_PROBE_INSET = 0.2
_PLAUSIBLE_MARGIN = 0.8


class Homography(Problem):
    shape = SHAPE

    def __init__(
        self, source: Points, target: Points, threshold: float, settings: Settings, key: int
    ) -> None:
        source_extent, target_extent = measure(source), measure(target)
        frames = source_extent.frame(), target_extent.frame()
        rows, columns, self.originals = lay_out(source, target, *frames, key)
        # Residuals are in the frame of the larger image, where the threshold is the smaller.
        source_factor, target_factor = frames[0][3], frames[1][3]
        factor = min(source_factor, target_factor)
        self.exact_threshold = threshold * factor
        self._bounds = _grown(target_extent, target_factor, _PLAUSIBLE_MARGIN)
        self.matches = HomographyMatches(
            rows,
            columns,
            (factor / source_factor) ** 2 / 2,
            (factor / target_factor) ** 2 / 2,
            settings.plausible_only,
            _grown(source_extent, source_factor, -_PROBE_INSET),
            settings.tolerance_ratio * self.threshold,
        )

    def solve(self, batch: Batch, samples: int) -> int:
        return solver.solve(self.matches, batch, samples)

    def embed(self, batch: Batch, hypotheses: int) -> int:
        return embedding.embed(self.matches, self._bounds, batch, hypotheses)

    def to_matrix(self, model: NDArray[np.float64]) -> NDArray[np.float64]:
        x, y, _, into = self.originals.source_frame
        u, v, _, out_of = self.originals.target_frame
        entries = model.tolist()
        # In plain floats, which for nine numbers is five times as fast as NumPy
        top, middle, bottom = [
            (a * into, b * into, c - into * (a * x + b * y))
            for a, b, c in (entries[:3], entries[3:6], entries[6:9])
        ]
        matrix = [top[k] / out_of + u * bottom[k] for k in range(3)]
        matrix += [middle[k] / out_of + v * bottom[k] for k in range(3)]
        matrix += bottom
        # The last entry is made 1 unless it is 0 beside the w of the points themselves.
        divisor = matrix[8] if abs(matrix[8]) > 1e-8 * abs(entries[8]) else math.hypot(*matrix)
        return np.array([entry / divisor for entry in matrix]).reshape(3, 3)


def _grown(extent: Extent, factor: float, margin: float) -> Box:
    """The bounding box in its frame, with `margin` times its size added on each side."""
    (left, top), (right, bottom) = extent.low, extent.high
    dx, dy = margin * (right - left), margin * (bottom - top)
    return factor * (left - dx), factor * (top - dy), factor * (right + dx), factor * (bottom + dy)
