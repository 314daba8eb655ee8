"""Neighbour weights: a right match has the same neighbours in both images.

After Ma et al., "Locality Preserving Matching" (2019). A first round keeps the matches that share
a few of their nearest neighbours. The second asks each match how many of its nearest kept ones it
shares. Neighbours are sought only nearby on a Hilbert curve, for a group of matches at a time.
"""

import math
from typing import Any, NamedTuple

from lrbench.estimation.geometry.contract import GUIDES_ITSELF
from lrbench.estimation.search.curve import order_along_curve
from lrbench.estimation.search.matches import Matches, row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, i64, inline, only_if, shared
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.memory import (
    Floats,
    Words,
    address_of,
    floats_at,
    read_vector,
    words_at,
    write,
)
from lrbench.estimation.simd.vectors import Vector, squared_distance

_FIRST_NEIGHBOURS, _LEAST_SHARED, _SECOND_NEIGHBOURS = 16, 2, 8
_LEAST_KEPT = _FIRST_NEIGHBOURS + _LEAST_SHARED
_GROUP = 16  # a vector
_WINDOW = 32  # candidates on the curve; 400 take six times as long, and F is no more accurate
# A weight rises with the squared share, up to this one. From 0.5 to 1, F is about as accurate. With
# a least weight of 0.1 it loses a point of AUC on the tuning pairs.
_SURE, _LEAST_WEIGHT = 0.75, 0.02
# Rows of a group's numbers, in the workspace
_OWN, _OTHER, _REACH, _SHARED, _NEAR, _NEAREST = (_GROUP * row for row in (0, 3, 6, 7, 8, 9))


class _Room(NamedTuple):
    """Each has a number a match."""

    shares: Floats
    reaches: Floats
    """The squared distance to the last neighbour in the second image."""
    kept: Words
    """The matches that can be neighbours, along the curve."""
    orders: tuple[Words, Words]


@only_if(GUIDES_ITSELF)
@shared
def weigh_by_neighbours(search: Search, weights: Floats) -> None:
    """From 0 to 1. They stay as they are if too few matches pass the first round."""
    matches, size, free = search.matches, search.matches.size, address_of(search.fitting.points)
    room = _Room(
        floats_at(free),
        floats_at(free + 4 * size),
        words_at(free + 8 * size),
        (words_at(free + 12 * size), words_at(free + 16 * size)),
    )
    for side in range(2):
        order_along_curve(matches, side, room.orders[side], words_at(free + 20 * size))
    for index in range(size):
        room.shares[index] = 1
    _first_round(matches, room, search.batch)
    if _second_round(matches, room, search.batch):
        for index in range(size):
            sure = min(room.shares[index] * f32(1 / _SURE), f32(1))
            weights[index] = f32(_LEAST_WEIGHT) + f32(1 - _LEAST_WEIGHT) * sure * sure


def _round(neighbours: int) -> Any:
    """A step that replaces the shares, and returns False instead if too few matches are kept."""

    @inline
    def find_reach(matches: Matches, kept: Words, count: int, side: int, rows: Floats) -> None:
        """Insertion sort, in each lane, of the squared distances to its nearest neighbours."""
        for k in range(neighbours * _GROUP):
            rows[_NEAREST + k] = math.inf
        for k in range(count):
            own, other = _points(matches, i64(kept[k]), side)
            for lane in range(_GROUP):
                distance = _distances(rows, lane, own, other)[0]
                for at in range(neighbours):
                    held = rows[_NEAREST + at * _GROUP + lane]
                    rows[_NEAREST + at * _GROUP + lane] = select(distance < held, distance, held)
                    distance = select(distance > held, distance, held)

    @shared
    def measure_shares(matches: Matches, room: _Room, rows: Floats) -> bool:
        size, last = matches.size, _NEAREST + (neighbours - 1) * _GROUP
        for side in (1, 0):
            order, kept, passed = room.orders[side], _list_kept(room, side, size), 0
            if kept < _LEAST_KEPT:
                return False
            count = min(_WINDOW, kept)
            for first in range(0, size, _GROUP):
                members, before = min(_GROUP, size - first), passed
                for lane in range(members):
                    index = i64(order[first + lane])
                    write(rows, _OWN + lane, _GROUP, _points(matches, index, side))
                    rows[_REACH + lane] = room.reaches[index]
                    passed += _is_kept(room, index)
                start = min(max((before + passed - count) // 2, 0), kept - count)
                window = words_at(address_of(room.kept) + 4 * start)
                find_reach(matches, window, count, side, rows)
                if side == 0:
                    _count_shared(matches, window, count, rows, last)
                for lane in range(members):
                    if side == 0:
                        share = rows[_SHARED + lane] / max(rows[_NEAR + lane], f32(neighbours))
                        room.shares[order[first + lane]] = share
                    else:
                        room.reaches[order[first + lane]] = rows[last + lane]
        return True

    return measure_shares


_first_round, _second_round = _round(_FIRST_NEIGHBOURS), _round(_SECOND_NEIGHBOURS)


@inline
def _is_kept(room: _Room, index: int) -> bool:
    return room.shares[index] >= f32(_LEAST_SHARED / _FIRST_NEIGHBOURS)


@inline
def _list_kept(room: _Room, side: int, size: int) -> int:
    order, kept = room.orders[side], 0
    for k in range(size):
        room.kept[kept] = order[k]
        kept += _is_kept(room, i64(order[k]))
    return kept


@inline
def _points(matches: Matches, index: int, side: int) -> tuple[Vector, Vector]:
    """On this side, and on the other."""
    return row_point(matches.rows, side, index), row_point(matches.rows, 1 - side, index)


@inline
def _distances(rows: Floats, lane: int, own: Vector, other: Vector) -> tuple[float, float]:
    """Squared, on both sides. A match that repeats one of the lane's points is no neighbour."""
    here = squared_distance(read_vector(rows, _OWN + lane, _GROUP), own)
    there = squared_distance(read_vector(rows, _OTHER + lane, _GROUP), other)
    return select((here > f32(0)) & (there > f32(0)), here, f32(math.inf)), there


@inline
def _count_shared(matches: Matches, kept: Words, count: int, rows: Floats, last: int) -> None:
    """Each lane's neighbours in the first image, and those of them that are so in the second."""
    for lane in range(_GROUP):
        rows[_SHARED + lane] = rows[_NEAR + lane] = 0
    for k in range(count):
        own, other = _points(matches, i64(kept[k]), 0)
        for lane in range(_GROUP):
            here, there = _distances(rows, lane, own, other)
            is_near = (here <= rows[last + lane]) & (here < f32(math.inf))
            rows[_NEAR + lane] += f32(is_near)
            rows[_SHARED + lane] += f32(is_near & (there <= rows[_REACH + lane]))
