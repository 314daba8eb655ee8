"""Products of small polynomials, and all the real roots of one, across the lanes."""

from collections.abc import Sequence
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.intrinsics import like, select
from lrbench.estimation.simd.lanes import LanePointer, Lanes, lane_bits

Monomials = Sequence[str]
"""Such as ("x", "xz", ""): the letters of each term, in alphabetical order."""

DEGREE = SHAPE.solutions
# Offsets in the memory of a root search
COEFFICIENTS = 0  # by rising powers
_QUOTIENTS = DEGREE + 1  # of Sturm's sequence: a slope and a constant each
_REMAINDERS = _QUOTIENTS + 2 * DEGREE  # the last two
SIZE = _REMAINDERS + 2 * (DEGREE + 1)

_NEAR_ONE = 1 - 1e-9  # roots are sought up to 1e9
_MOST_HALVINGS = 30  # they tell roots apart that differ by 1e-9
_MOST_STEPS, _SETTLED = 24, 1e-7  # float32's precision, which so many halvings would reach too


def multiplier(first: Monomials, second: Monomials, result: Monomials) -> Any:
    """A function of (total, a, b) that gives total + a b. Each is a tuple of coefficients."""

    @intrinsic
    def add_product(typing: Any, total: Any, left: Any, right: Any) -> Any:
        kind = types.UniTuple(left.dtype, len(result))

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            a, b = (cgutils.unpack_tuple(builder, each) for each in args[1:])
            sums = [a[0].type(None)] * len(result)  # a number for `total` stands for 0
            if isinstance(total, types.BaseTuple):
                sums = cgutils.unpack_tuple(builder, args[0])
            for p, x in zip(first, a, strict=True):
                for q, y in zip(second, b, strict=True):
                    at = result.index("".join(sorted(p + q)))
                    sums[at] = builder.fadd(sums[at], builder.fmul(x, y))
            return context.make_tuple(builder, kind, sums)

        return kind(total, left, right), emit

    return add_product


def powers(degree: int) -> Monomials:
    return tuple("z" * power for power in range(degree + 1))


@shared
def count_roots(memory: LanePointer) -> tuple[Lanes, Lanes]:
    """Build Sturm's sequence. Returns the real roots' number, and its sign changes before them."""
    upper, lower = _REMAINDERS, _REMAINDERS + DEGREE + 1
    for power in range(DEGREE + 1):
        memory[upper + power] = memory[COEFFICIENTS + power]
        memory[lower + power] = (power + 1) * memory[COEFFICIENTS + min(power + 1, DEGREE)]
    for degree in range(DEGREE, 0, -1):  # upper = (slope z + constant) lower - the next one
        inverse = 1 / memory[lower + degree - 1]
        slope = memory[upper + degree] * inverse
        for power in range(1, degree):
            memory[upper + power] -= slope * memory[lower + power - 1]
        constant = memory[upper + degree - 1] * inverse
        for power in range(degree - 1):
            memory[upper + power] = constant * memory[lower + power] - memory[upper + power]
        memory[_QUOTIENTS + 2 * degree - 2], memory[_QUOTIENTS + 2 * degree - 1] = slope, constant
        upper, lower = lower, upper
    before = _sign_changes(memory, like(memory[0], -1))
    return before - _sign_changes(memory, like(memory[0], 1)), before


@inline
def _stretched(place: Lanes) -> Lanes:
    """From [-1, 1] to the whole line."""
    return place / (1 - _NEAR_ONE * abs(place))


@inline
def _sign_changes(memory: LanePointer, place: Lanes) -> Lanes:
    z = _stretched(place)
    value, last, changes = like(z, 1), like(z, 0), like(z, 0)
    for step in range(DEGREE):
        quotient = memory[_QUOTIENTS + 2 * step] * z + memory[_QUOTIENTS + 2 * step + 1]
        value, last = quotient * value - last, value
        changes = select(value * last < 0, changes + 1, changes)
    return changes


@shared
def next_root(memory: LanePointer, low: Lanes, changes: Lanes, left: Lanes) -> tuple[Lanes, Lanes]:
    """The first root above `low`, where the sequence has so many sign changes and `left` roots.

    Also returns a place between it and the next root. Places are in [-1, 1].
    """
    high, within = like(low, 1), left
    for _ in range(_MOST_HALVINGS):
        if not lane_bits(within > 1.5):
            break
        middle = 0.5 * (low + high)
        below = changes - _sign_changes(memory, middle)
        is_past = below > 0.5
        low, high = select(is_past, (low, middle), (middle, high))
        within = select(is_past, below, within)
    return _newton(memory, low, high, left), high


@inline
def _newton(memory: LanePointer, low: Lanes, high: Lanes, left: Lanes) -> Lanes:
    """On the polynomial over (1 + z^2)^(DEGREE / 2), which is as tame far out as near 0."""
    at_low, place = _value(memory, _stretched(low))[0], 0.5 * (low + high)
    for _ in range(_MOST_STEPS):
        z = _stretched(place)
        value, slope = _value(memory, z)
        low, high = select(value * at_low > 0, (place, high), (low, place))
        size = 1 + z * z
        divisor = slope * size - DEGREE * value * z
        scaled = (z * divisor - value * size) * select(divisor < 0, like(z, -1), like(z, 1))
        moved = scaled / (abs(divisor) + _NEAR_ONE * abs(scaled))
        is_moving = (abs(moved - place) > _SETTLED) & (left > 0.5)
        has_left = ((moved < low) | (moved > high)) & is_moving
        place = select(has_left, 0.5 * (low + high), moved)
        if not lane_bits(is_moving):
            break
    return _stretched(place)


@inline
def _value(memory: LanePointer, z: Lanes) -> tuple[Lanes, Lanes]:
    """With the slope."""
    value, slope = memory[COEFFICIENTS + DEGREE], like(z, 0)
    for power in range(DEGREE - 1, -1, -1):
        value, slope = value * z + memory[COEFFICIENTS + power], slope * z + value
    return value, slope
