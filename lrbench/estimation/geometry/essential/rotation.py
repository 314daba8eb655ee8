"""Two calibrated views that one homography explains: a camera that only turned, or a plane."""

from lrbench.estimation.geometry.epipolar.plane import are_alike, fit_plane, through_plane
from lrbench.estimation.geometry.epipolar.sampson import IS_SPHERE, ray
from lrbench.estimation.geometry.motion import rotation_of
from lrbench.estimation.search.call import FLAT, ROTATED, UNMOVED
from lrbench.estimation.search.matches import row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import i64, inline
from lrbench.estimation.simd.memory import in_double
from lrbench.estimation.simd.vectors import (
    Matrix,
    Model,
    add,
    add_scaled,
    apply,
    cofactors,
    cross,
    dot,
    multiply,
    normalize,
    scale,
)

NO_MOTION = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, 0.0)
# That a calibration is allowed; one from EXIF tags is often 2% off. Bearings have no optical axis.
_FOCAL_ERROR = 0.0 if IS_SPHERE else 0.05
_STEPS = 3  # from within a few degrees, to float32's precision


@inline
def without_parallax(search: Search, pose: Model, members: int) -> tuple[int, Model]:
    """A rotation has a translation of 0. A plane keeps its pose."""
    if members == 0:
        return UNMOVED, NO_MOTION
    own, shift = (pose[0], pose[1], pose[2]), pose[3]
    plane, rotation = fit_plane(search, own, shift, 0, members), _fit_rotation(search, own, members)
    # Through a focal length that is off by e, a pan by an angle a looks like a step of 2 e sin(a)
    # times a plane's distance. The length of `plane` is that ratio.
    is_a_pan = dot(plane, plane) < (2 * _FOCAL_ERROR) ** 2 * (1 - rotation[2][2] ** 2)
    if is_a_pan or are_alike(search, through_plane(own, shift, plane), rotation, members):
        return ROTATED, (rotation[0], rotation[1], rotation[2], (0.0, 0.0, 0.0))
    return FLAT, pose


@inline
def _fit_rotation(search: Search, rotation: Matrix, listed: int) -> Matrix:
    """The one that best turns the listed sources' rays onto their targets', by Gauss-Newton."""
    rows, count = search.matches.rows, float(listed)
    for _ in range(_STEPS):
        top, middle, bottom = (count, 0.0, 0.0), (0.0, count, 0.0), (0.0, 0.0, count)
        torque = (0.0, 0.0, 0.0)
        for k in range(listed):
            index = i64(search.fitting.indices[k])
            a = apply(rotation, normalize(ray(in_double(row_point(rows, 0, index)))))
            torque = add(torque, cross(a, normalize(ray(in_double(row_point(rows, 1, index))))))
            top, middle = add_scaled(top, -a[0], a), add_scaled(middle, -a[1], a)
            bottom = add_scaled(bottom, -a[2], a)
        minors = cofactors((top, middle, bottom))
        turn = scale(1 / dot(top, minors[0]), apply(minors, torque))
        rotation = multiply(rotation_of(2.0, turn), rotation)
    return rotation
