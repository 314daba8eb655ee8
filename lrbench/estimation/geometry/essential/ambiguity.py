"""The second pose that explains the matches of a plane (Longuet-Higgins, 1986)."""

from lrbench.estimation.geometry.epipolar.plane import (
    find_plane,
    fit_plane,
    plane_finder,
    through_plane,
)
from lrbench.estimation.geometry.epipolar.sampson import ray
from lrbench.estimation.geometry.essential.depth import constraint_of
from lrbench.estimation.geometry.motion import axes_of
from lrbench.estimation.search.matches import row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import i64, inline
from lrbench.estimation.simd.memory import in_double
from lrbench.estimation.simd.vectors import (
    Model,
    Vector,
    add_scaled,
    apply,
    combine,
    cross,
    dot,
    multiply,
    normalize,
    perpendicular,
    scale,
    subtract,
    transpose,
)

find_degenerate_subset = plane_finder(constraint_of)


@inline
def ambiguous_pose(search: Search, pose: Model, listed: int) -> Model:
    rotation, shift = (pose[0], pose[1], pose[2]), pose[3]
    # One random inlier far along its line would tilt the plane.
    listed = find_plane(search, constraint_of(pose)[0], shift, listed) or listed
    seen = ray(in_double(row_point(search.matches.rows, 0, i64(search.fitting.indices[0]))))
    return other_pose(pose, fit_plane(search, rotation, shift, 0, listed), seen)


@inline
def other_pose(pose: Model, plane: Vector, seen: Vector) -> Model:
    """With H = R + t n', H' H is I + n m' + m n'. The other pose has m in place of n.

    `seen` is the first camera's ray to any point of the plane.
    """
    rotation, shift = (pose[0], pose[1], pose[2]), pose[3]
    homography = through_plane(rotation, shift, plane)
    normal = normalize(add_scaled(combine(shift, rotation), 0.5, plane))
    first = perpendicular(normal)
    second = cross(normal, first)
    turned = axes_of(apply(homography, first), apply(homography, second))
    rotation = multiply(transpose(turned), (first, second, normal))
    shift = normalize(subtract(apply(homography, normal), apply(rotation, normal)))
    shift = shift if dot(normal, seen) > 0 else scale(-1.0, shift)
    return rotation[0], rotation[1], rotation[2], shift
