"""The angle between a bearing and the direction to its point, measured by its tangent."""

from lrbench.estimation.problems.contract import implements, residual
from lrbench.estimation.problems.motion import move
from lrbench.estimation.problems.pnp.matches import PnpMatches
from lrbench.estimation.vectors import Model, Vector, add_scaled, dot


@implements(residual, PnpMatches)
def _tangent(
    matches: PnpMatches, model: Model, point: Vector, bearing: Vector
) -> tuple[float, float]:
    # A cosine would be cheaper, but in float32 it cannot tell angles under a milliradian apart.
    direction = move(model, point)
    depth = dot(direction, bearing)
    aside = add_scaled(direction, -depth, bearing)
    return dot(aside, aside), depth * abs(depth)  # negative, so no inlier, behind the camera
