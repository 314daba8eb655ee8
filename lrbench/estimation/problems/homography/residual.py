"""The mean of the two squared transfer errors, without a division."""

from lrbench.estimation.intrinsics import like
from lrbench.estimation.jit import inline
from lrbench.estimation.problems.contract import implements, residual
from lrbench.estimation.problems.homography.matches import HomographyMatches
from lrbench.estimation.vectors import Matrix, Model, Vector, apply, cofactors, transpose


@inline
def _transfer(h: Matrix, point: Vector, expected: Vector) -> tuple[float, float]:
    """The squared distance from h(point) to `expected`, as numerator and denominator."""
    x, y, w = apply(h, (point[0], point[1], like(point[0], 1)))
    dx, dy = x - w * expected[0], y - w * expected[1]
    return dx * dx + dy * dy, w * w


@implements(residual, HomographyMatches)
def _symmetric_transfer(
    matches: HomographyMatches, model: Model, source: Vector, target: Vector
) -> tuple[float, float]:
    forward, forward_scale = _transfer((model[0], model[1], model[2]), source, target)
    backward, backward_scale = _transfer(transpose(cofactors(model)), target, source)
    return (
        like(forward, matches.target_weight) * forward * backward_scale
        + like(forward, matches.source_weight) * backward * forward_scale
    ), forward_scale * backward_scale
