"""The distance between a moved source point and its target."""

from lrbench.estimation.intrinsics import like
from lrbench.estimation.problems.contract import implements, residual
from lrbench.estimation.problems.motion import move
from lrbench.estimation.problems.rigid3d.matches import RigidMatches
from lrbench.estimation.vectors import Model, Vector, squared_distance


@implements(residual, RigidMatches)
def _distance(
    matches: RigidMatches, model: Model, source: Vector, target: Vector
) -> tuple[float, float]:
    return squared_distance(move(model, source), target), like(source[0], 1)
