"""The second pose of a flat target (Schweighofer and Pinz, 2006)."""

from lrbench.estimation.geometry.motion import move
from lrbench.estimation.search.spread import scatter
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.vectors import (
    Matrix,
    Model,
    Vector,
    add_scaled,
    apply,
    cofactors,
    longest,
    multiply,
    normalize,
    subtract,
)


@inline
def _mirror(normal: Vector) -> Matrix:
    return (
        add_scaled((1.0, 0.0, 0.0), -2 * normal[0], normal),
        add_scaled((0.0, 1.0, 0.0), -2 * normal[1], normal),
        add_scaled((0.0, 0.0, 1.0), -2 * normal[2], normal),
    )


@inline
def ambiguous_pose(search: Search, pose: Model, listed: int) -> Model:
    """Near and far change places along the line of sight, which a distant camera hardly sees.

    A second mirror, in the target's own plane, moves no point and makes it a rotation again.
    """
    centre, spread = scatter(search.matches, search.fitting.indices, listed, listed, 0)
    minors = cofactors(spread)
    normal = normalize(longest(minors[0], minors[1], minors[2]))
    seen = move(pose, centre)
    rotation = multiply(multiply(_mirror(normalize(seen)), pose), _mirror(normal))
    return rotation[0], rotation[1], rotation[2], subtract(seen, apply(rotation, centre))
