"""Nistér's five-point solver (PAMI 2004) in float64, with all its real solutions.

E = x X + y Y + z Z + W over the null space. Ten cubic equations hold it essential; eliminating x
and y leaves a polynomial of degree ten in z.
"""

import math
from functools import partial

from lrbench.estimation.geometry.epipolar.polynomials import COEFFICIENTS, multiplier, powers
from lrbench.estimation.geometry.epipolar.samples import (
    OWN,
    find_null_space,
    null_entry,
    null_matrix,
    solver_of,
    write_generic,
)
from lrbench.estimation.geometry.epipolar.sampson import Views
from lrbench.estimation.geometry.essential.poses import pose_in_front, rotation_of_two
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.intrinsics import like
from lrbench.estimation.simd.lanes import LanePointer, Lanes
from lrbench.estimation.simd.memory import reader, times, write
from lrbench.estimation.simd.vectors import (
    Model,
    Vector,
    cross,
    cross_matrix,
    inner,
    longest,
    multiply,
    plus,
)

_LINEAR = ("x", "y", "z", "")
_QUADRATIC = ("xx", "xy", "xz", "x", "yy", "yz", "y", "zz", "z", "")
_CUBIC = (
    *("xxx", "yyy", "xxy", "xyy", "xxz", "xx", "yyz", "yy", "xyz", "xy"),  # to be eliminated
    *("x", "xz", "xzz", "y", "yz", "yzz", "", "z", "zz", "zzz"),
)
_add_square = multiplier(_LINEAR, _LINEAR, _QUADRATIC)
_add_cube = multiplier(_QUADRATIC, _LINEAR, _CUBIC)
_add_3_by_3 = multiplier(powers(3), powers(3), powers(6))
_add_4_by_6 = multiplier(powers(4), powers(6), powers(10))
_read_4, _read_5, _read_10, _read_11, _read_20 = map(reader, (4, 5, 10, 11, 20))

# Offsets in the memory
_GRAM = OWN  # E E', less half its trace: nine quadratics
_EQUATIONS = _GRAM + 90  # ten rows of twenty
_PENCIL = _EQUATIONS + 200  # three equations in (x, y, 1), each of 4 + 4 + 5 coefficients in z


@inline
def _entry(memory: LanePointer, row: int, column: int) -> tuple[Lanes, ...]:
    """Of E, as a linear polynomial."""
    return _read_4(memory, null_entry(0, row, column), -9)


@inline
def _choose_basis(memory: LanePointer) -> None:
    """Over a short baseline, every [t]x R of about the right R nearly solves the equations.

    If three of the basis lie in that family, it leaves small coefficients. In any other basis it
    leaves large ones that cancel, and a fifth of such samples lose their solution to rounding.
    """
    write_generic(memory)
    rotation = rotation_of_two(memory)
    for number in range(1, 4):
        start = multiply(cross_matrix(null_matrix(memory, number)[0]), rotation)
        write(memory, null_entry(number, 0, 0), 1, start)
    find_null_space(memory)


@shared
def _write_equations(memory: LanePointer) -> None:
    """det E = 0 and (E E' - tr(E E') / 2) E = 0."""
    for i in range(3):
        for j in range(i + 1):
            gram = _add_square(0, _entry(memory, i, 0), _entry(memory, j, 0))
            for k in range(1, 3):
                gram = _add_square(gram, _entry(memory, i, k), _entry(memory, j, k))
            write(memory, _GRAM + 10 * (3 * i + j), 1, gram)
            write(memory, _GRAM + 10 * (3 * j + i), 1, gram)
    for term in range(_GRAM, _GRAM + 10):
        half_trace = 0.5 * (memory[term] + memory[term + 40] + memory[term + 80])
        for diagonal in range(3):
            memory[term + 40 * diagonal] -= half_trace
    for row in range(10):
        if row == 9:  # the first row of cofactors takes the place of the Gram matrix's
            for k in range(3):
                j, i = (k + 1) % 3, (k + 2) % 3
                minor = _add_square(0, _entry(memory, 1, j), _entry(memory, 2, i))
                opposite = times(like(memory[0], -1), _entry(memory, 1, i))
                write(memory, _GRAM + 10 * k, 1, _add_square(minor, opposite, _entry(memory, 2, j)))
        total = times(like(memory[0], 0), _read_20(memory, _GRAM, 0))
        for k in range(3):
            left = _read_10(memory, _GRAM + 10 * (row // 3 % 3 * 3 + k), 1)
            i, j = (0, k) if row == 9 else (k, row % 3)
            total = _add_cube(total, left, _entry(memory, i, j))
        write(memory, _EQUATIONS + 20 * row, 1, total)


@shared
def _eliminate(memory: LanePointer) -> None:
    """Without pivoting, which the lanes could not share. Only the last six rows are needed."""
    for pivot in range(10):
        own = _EQUATIONS + 20 * pivot
        inverse = 1 / memory[own + pivot]
        for column in range(pivot + 1, 20):
            memory[own + column] *= inverse
        for row in range(min(pivot + 1, 4), 10):
            if row != pivot:
                other = _EQUATIONS + 20 * row
                factor = memory[other + pivot]
                for column in range(pivot + 1, 20):
                    memory[other + column] -= factor * memory[own + column]


@inline
def _pencil(memory: LanePointer, row: int) -> tuple[tuple[Lanes, ...], ...]:
    at = _PENCIL + 13 * (row % 3)
    return _read_4(memory, at, 1), _read_4(memory, at + 4, 1), _read_5(memory, at + 8, 1)


@shared
def _polynomial(memory: LanePointer) -> None:
    _choose_basis(memory)
    _write_equations(memory)
    _eliminate(memory)
    for row in range(3):  # the rows of xxz and xx cancel, if the second is multiplied by z
        first, to = _EQUATIONS + 20 * (4 + 2 * row) + 10, _PENCIL + 13 * row
        for part in range(3):
            terms, at = 3 + part // 2, first + 3 * part
            memory[to] = memory[at]
            for power in range(1, terms):
                memory[to + power] = memory[at + power] - memory[at + 20 + power - 1]
            memory[to + terms] = -memory[at + 20 + terms - 1]
            to += terms + 1
    determinant = times(like(memory[0], 0), _read_11(memory, _GRAM, 0))
    for row in range(3):
        (x, y, _), (u, v, _) = _pencil(memory, row + 1), _pencil(memory, row + 2)
        minor = _add_3_by_3(_add_3_by_3(0, x, v), times(like(x[0], -1), y), u)
        determinant = _add_4_by_6(determinant, _pencil(memory, row)[2], minor)
    write(memory, COEFFICIENTS, 1, determinant)


@inline
def _pencil_at(memory: LanePointer, row: int, z: Lanes) -> Vector:
    x, y, w = _pencil(memory, row)
    return (
        x[0] + z * (x[1] + z * (x[2] + z * x[3])),
        y[0] + z * (y[1] + z * (y[2] + z * y[3])),
        w[0] + z * (w[1] + z * (w[2] + z * (w[3] + z * w[4]))),
    )


@inline
def _model_at(views: Views, memory: LanePointer, z: Lanes, number: int) -> tuple[Model, Lanes]:
    a, b, c = _pencil_at(memory, 0, z), _pencil_at(memory, 1, z), _pencil_at(memory, 2, z)
    x, y, w = longest(cross(a, b), cross(b, c), cross(c, a))
    essential = plus(times(w, null_matrix(memory, 3)), w * z, null_matrix(memory, 2))
    essential = plus(plus(essential, x, null_matrix(memory, 0)), y, null_matrix(memory, 1))
    essential = times(math.sqrt(2 / inner(essential, essential)), essential)
    return pose_in_front(views, memory, essential, number == 0)


solver_with = partial(solver_of, _polynomial, _model_at)
solve = solver_with()
