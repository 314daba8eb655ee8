"""Into the frames of the two images, and out again."""

import math
from typing import NamedTuple

from lrbench.estimation.search.frames import Extent, frame_of, measure
from lrbench.estimation.search.layout import Job, Setting, searched
from lrbench.estimation.search.matches import Originals
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.memory import Doubles, Record, times, write
from lrbench.estimation.simd.vectors import Model, add_scaled, inner, scale

Box = tuple[float, float, float, float]
"""Least x and y, then greatest x and y."""

# The authors' program's, in image sizes. Here an image is the bounding box of its points.
_PROBE_INSET = 0.2
_PLAUSIBLE_MARGIN = 0.8
_OTHER_UNIT = 4.0  # sides so unequal in size word a refusal as "scales differ"; it decides nothing


class Images(NamedTuple):
    source_weight: float
    target_weight: float
    """What a squared error in each image's frame adds to the squared residual."""
    plausible_only: bool
    probes: Box
    """The source rectangle whose image is the latent vector."""
    bounds: Box
    """Where in the target a plausible homography takes the probes."""
    tolerance: float


@inline
def set_up(job: Job, plan: Record) -> Setting:
    source = measure(job.source, job.size, job.scratch)
    target = measure(job.target, job.size, job.scratch)
    source_frame, target_frame = frame_of(source, source.radius), frame_of(target, target.radius)
    # Residuals are in the frame of the larger image, where the threshold is the smaller.
    source_factor, target_factor = source_frame[3], target_frame[3]
    factor = min(source_factor, target_factor)
    weights = (factor / source_factor) ** 2 / 2, (factor / target_factor) ** 2 / 2
    if job.hints.is_forward:
        factor, weights = target_factor, (0.0, 1.0)
    images = Images(
        weights[0],
        weights[1],
        plan.plausible_only,
        _grown(source, source_factor, -_PROBE_INSET),
        _grown(target, target_factor, _PLAUSIBLE_MARGIN),
        plan.tolerance_ratio * searched(job.threshold * factor),
    )
    return Setting(
        job.source, job.target, source_frame, target_frame, job.threshold * factor, images
    )


@inline
def scales_differ(images: Images) -> bool:
    larger = max(images.source_weight, images.target_weight)
    return 0 < _OTHER_UNIT**2 * min(images.source_weight, images.target_weight) < larger


@inline
def write_matrix(originals: Originals, model: Model, matrix: Doubles) -> None:
    x, y, _, into = originals.source_frame
    u, v, _, out_of = originals.target_frame
    (a, b, c), (d, e, f), (g, h, w) = model
    bottom = g, h, w / into - g * x - h * y
    top = add_scaled(scale(1 / out_of, (a, b, c / into - a * x - b * y)), u, bottom)
    middle = add_scaled(scale(1 / out_of, (d, e, f / into - d * x - e * y)), v, bottom)
    rows = top, middle, bottom
    # The last entry is made 1 unless it is 0 beside the w of the points themselves.
    is_zero = not abs(bottom[2]) * into > 1e-8 * abs(w)
    write(matrix, 0, 1, times(1 / (math.sqrt(inner(rows, rows)) if is_zero else bottom[2]), rows))
    if not is_zero:
        matrix[8] = 1.0  # exactly


@inline
def _grown(extent: Extent, factor: float, margin: float) -> Box:
    """The bounding box in its frame, with `margin` times its size added on each side."""
    (left, top), (right, bottom) = extent.low, extent.high
    dx, dy = margin * (right - left), margin * (bottom - top)
    return factor * (left - dx), factor * (top - dy), factor * (right + dx), factor * (bottom + dy)
