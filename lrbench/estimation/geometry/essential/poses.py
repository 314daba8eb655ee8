"""Of an essential matrix's four poses, the one that has its sample in front of both cameras."""

import math

from lrbench.estimation.geometry.epipolar.plane import through_parallax
from lrbench.estimation.geometry.epipolar.samples import rays
from lrbench.estimation.geometry.epipolar.sampson import Views
from lrbench.estimation.geometry.essential.depth import is_in_front, parallax
from lrbench.estimation.geometry.motion import axes_of
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, inline, shared
from lrbench.estimation.simd.intrinsics import like, select
from lrbench.estimation.simd.lanes import LanePointer, Lanes, lane_bits
from lrbench.estimation.simd.memory import times
from lrbench.estimation.simd.vectors import (
    Matrix,
    Model,
    Sample,
    apply,
    cofactors,
    cross,
    cross_matrix,
    dot,
    longest,
    multiply,
    normalize,
    plus,
    scale,
    squared_distance,
    transpose,
)

_SLOTS = SHAPE.sample_size
_EXACT = 1e-5  # radians: a hundred times float32's rounding


@inline
def pose_in_front(
    views: Views, memory: LanePointer, essential: Matrix, is_first: bool
) -> tuple[Model, Lanes]:
    """And a mask of the lanes that have one. `essential` has two singular values of 1."""
    minors = cofactors(essential)  # for [t]x R, this is t t' R
    columns, zero = transpose(minors), like(essential[0][0], 0)
    shift = normalize(longest(columns[0], columns[1], columns[2]))
    # The oriented epipolar constraint (Chum, Werner and Matas, 2004) is also the choice of R.
    ahead = zero
    for slot in range(_SLOTS):
        a, b = rays(memory, slot)
        ahead = select(dot(cross(shift, b), apply(essential, a)) > 0, ahead + 1, ahead - 1)
    is_pose, pose = abs(ahead) > _SLOTS - 0.5, (minors[0], minors[1], minors[2], shift)
    if lane_bits(is_pose):
        essential = times(ahead * (1 / _SLOTS), essential)
        rotation = plus(minors, zero - 1, multiply(cross_matrix(shift), essential))
        total, if_kept, if_reversed = zero, is_pose, is_pose
        for slot in range(_SLOTS):
            a, b = rays(memory, slot)
            line = apply(essential, a)
            amount = parallax(apply(rotation, a), b, line)
            total, if_kept = total + amount, if_kept & is_in_front(views, amount, line)
            if_reversed = if_reversed & is_in_front(views, -amount, line)
        is_pose = (if_kept & (total > 0)) | (if_reversed & (total < 0))
        pose = rotation[0], rotation[1], rotation[2], select(total < 0, scale(-1.0, shift), shift)
    if is_first:
        turn, is_turn = _pure_rotation(memory)
        return select(is_turn, turn, pose), is_pose | is_turn
    return pose, is_pose


@inline
def rotation_of_two(memory: LanePointer) -> Matrix:
    """The one that the sample's first two matches would have without parallax."""
    (a, b), (c, d) = rays(memory, 0), rays(memory, 1)
    return multiply(transpose(axes_of(b, d)), axes_of(a, c))


@shared
def _pure_rotation(memory: LanePointer) -> tuple[Model, Lanes]:
    """A sample without any parallax has endless solutions, and the solver finds none of them."""
    rotation, worst = rotation_of_two(memory), like(memory[0], 0)
    for slot in range(1, _SLOTS):
        a, b = rays(memory, slot)
        worst += squared_distance(normalize(apply(rotation, a)), normalize(b))
        if not lane_bits(worst < _EXACT**2):
            break
    anywhere = like(worst, 0.8), like(worst, 0.6), like(worst, 0)
    return (rotation[0], rotation[1], rotation[2], anywhere), worst < _EXACT**2


@inline
def fit_beside(search: Search, sources: Sample, targets: Sample) -> Model:
    """Any of the four poses; `oriented` chooses."""
    essential, shift = through_parallax(search, sources, targets)
    essential = times(f32(math.sqrt(2)), essential)
    rotation = plus(cofactors(essential), f32(-1), multiply(cross_matrix(shift), essential))
    rotation = axes_of(rotation[0], rotation[1])
    return rotation[0], rotation[1], rotation[2], shift
