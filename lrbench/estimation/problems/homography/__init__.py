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
        # In plain floats, which for nine numbers is many times as fast as NumPy
        a, b, c, d, e, f, g, h, w, _, _, _ = model.tolist()
        c, f, i = c / into - a * x - b * y, f / into - d * x - e * y, w / into - g * x - h * y
        a, b, c = a / out_of + u * g, b / out_of + u * h, c / out_of + u * i
        d, e, f = d / out_of + v * g, e / out_of + v * h, f / out_of + v * i
        # The last entry is made 1 unless it is 0 beside the w of the points themselves.
        s = i if abs(i) * into > 1e-8 * abs(w) else math.hypot(a, b, c, d, e, f, g, h, i)
        return np.array(((a / s, b / s, c / s), (d / s, e / s, f / s), (g / s, h / s, i / s)))


def _grown(extent: Extent, factor: float, margin: float) -> Box:
    """The bounding box in its frame, with `margin` times its size added on each side."""
    (left, top), (right, bottom) = extent.low, extent.high
    dx, dy = margin * (right - left), margin * (bottom - top)
    return factor * (left - dx), factor * (top - dy), factor * (right + dx), factor * (bottom + dy)
