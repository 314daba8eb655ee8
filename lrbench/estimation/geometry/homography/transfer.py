"""The mean of the two squared transfer errors, without a division."""

from lrbench.estimation.geometry.homography.frames import Images
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.intrinsics import like
from lrbench.estimation.simd.vectors import Matrix, Model, Vector, apply, cofactors, transpose


@inline
def _transfer(h: Matrix, point: Vector, expected: Vector) -> tuple[float, float]:
    """The squared distance from h(point) to `expected`, as numerator and denominator."""
    x, y, w = apply(h, (point[0], point[1], like(point[0], 1)))
    dx, dy = x - w * expected[0], y - w * expected[1]
    return dx * dx + dy * dy, w * w


@inline
def residual(images: Images, model: Model, source: Vector, target: Vector) -> tuple[float, float]:
    forward, forward_scale = _transfer(model, source, target)
    backward, backward_scale = _transfer(transpose(cofactors(model)), target, source)
    return (
        like(forward, images.target_weight) * forward * backward_scale
        + like(forward, images.source_weight) * backward * forward_scale
    ), forward_scale * backward_scale


@inline
def rough_residual(
    images: Images, model: Model, source: Vector, target: Vector
) -> tuple[float, float]:
    forward, forward_scale = _transfer(model, source, target)
    return like(forward, images.target_weight) * forward, forward_scale
