"""Least squares on the three components of the distance."""

from lrbench.estimation.problems.contract import Equation, Step, implements, linearise, take_step
from lrbench.estimation.problems.motion import motion_equation, step_motion
from lrbench.estimation.problems.rigid3d.matches import RigidMatches
from lrbench.estimation.vectors import Model, Vector, add, apply, subtract


@implements(linearise, RigidMatches)
def _equations(
    matches: RigidMatches, model: Model, source: Vector, target: Vector
) -> tuple[Equation, Equation, Equation]:
    rotated = apply(model, source)
    error = subtract(add(rotated, model[3]), target)
    return (
        motion_equation(rotated, (1.0, 0.0, 0.0), error[0]),
        motion_equation(rotated, (0.0, 1.0, 0.0), error[1]),
        motion_equation(rotated, (0.0, 0.0, 1.0), error[2]),
    )


@implements(take_step, RigidMatches)
def _step(matches: RigidMatches, model: Model, step: Step) -> Model:
    return step_motion(model, step)
