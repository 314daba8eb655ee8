"""The relative pose from bearings in any direction: `essential`, on the sphere."""

import math

from lrbench.estimation.geometry.epipolar.sampson import Views, sampson
from lrbench.estimation.geometry.epipolar.stillness import weight_of_move
from lrbench.estimation.geometry.essential import (
    DEGENERATE_FREEDOM,
    GUIDES_ITSELF,
    ambiguous_pose,
    constraint_of,
    embed,
    find_degenerate_subset,
    fit_beside,
    from_latent,
    is_in_degenerate_subset,
    linearise,
    oriented,
    residual,
    rough_residual,
    solve,
    take_step,
    without_parallax,
    write_matrix,
)
from lrbench.estimation.geometry.essential.frames import essential_of
from lrbench.estimation.search.frames import UNCHANGED, in_frame
from lrbench.estimation.search.layout import Job, Setting, searched
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import (
    Doubles,
    Flags,
    Record,
    address_of,
    doubles_at,
    read_vector,
    write,
)
from lrbench.estimation.simd.vectors import Vector, normalize, squared_distance

__all__ = [
    "DEGENERATE_FREEDOM", "GUIDES_ITSELF", "ambiguous_pose", "constraint_of", "embed",
    "find_degenerate_subset", "fit_beside", "from_latent", "is_in_degenerate_subset",
    "judge_as_given", "linearise", "oriented", "prior_weight", "residual", "rough_residual",
    "set_up", "solve", "take_step", "without_parallax", "write_matrix",
]  # fmt: skip


@inline
def set_up(job: Job, plan: Record) -> Setting:
    """A zero vector becomes NaN, and so an outlier."""
    sources, targets = job.spare_points, doubles_at(address_of(job.spare_points) + 24 * job.size)
    for row in range(job.size if job.is_new else 0):
        write(sources, 3 * row, 1, normalize(in_frame(job.source, row, UNCHANGED)))
        write(targets, 3 * row, 1, normalize(in_frame(job.target, row, UNCHANGED)))
    tolerance = plan.tolerance_ratio * searched(job.threshold)
    views = Views(1.0, 1.0, searched(job.threshold), tolerance, plan.centre_per_radian * tolerance)
    return Setting(sources, targets, UNCHANGED, UNCHANGED, job.threshold, views)


@inline
def _unit_match(job: Job, row: int) -> tuple[Vector, Vector]:
    points = job.spare_points
    return read_vector(points, 3 * row, 1), read_vector(points, 3 * (job.size + row), 1)


@inline
def prior_weight(job: Job, row: int) -> float:
    source, target = _unit_match(job, row)
    return weight_of_move(squared_distance(source, target), job.threshold)


@shared
def judge_as_given(job: Job, pose: Doubles, mask: Flags) -> int:
    """By Sampson's distance alone."""
    essential, views, inliers = essential_of(pose), Views(1.0, 1.0, 0.0, 0.0, 0.0), 0
    for row in range(job.size):
        source, target = _unit_match(job, row)
        numerator, denominator = sampson(views, essential, source, target)
        mask[row] = numerator < job.threshold**2 * denominator < math.inf
        inliers += mask[row]
    return inliers
