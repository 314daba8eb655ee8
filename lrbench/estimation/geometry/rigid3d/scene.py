"""How well a motion lays one scan on the other, beyond what the matches say.

Walls look alike, so a wrong motion often has more inliers than the true one. A motion's evidence
is therefore multiplied by the overlap.
"""

import math

import numpy as np

from lrbench.estimation.geometry.motion import inverse_of, move
from lrbench.estimation.geometry.rigid3d.frames import Tolerances
from lrbench.estimation.geometry.rigid3d.occupancy import (
    RANGES_BYTES,
    SCAN,
    bits_for,
    fill_grid,
    fill_ranges,
    is_occupied,
    is_seen_through,
    point_of,
    share_occupied_aside,
)
from lrbench.estimation.search.frames import Frame, in_frame
from lrbench.estimation.search.matches import row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, i64, inline, shared, u32
from lrbench.estimation.simd.intrinsics import add32
from lrbench.estimation.simd.memory import (
    Record,
    doubles_at,
    floats_at,
    in_single,
    record_reader,
    write,
)
from lrbench.estimation.simd.random_bits import below, derive
from lrbench.estimation.simd.vectors import Model, dot, scale

_SCENE = np.dtype(
    [
        ("is_surface", np.int64),  # else the points say nothing, and every motion agrees
        ("has_clouds", np.int64),
        ("has_sensors", np.int64),
        ("per_cell", np.float32),
    ],
    align=True,
)
_scene_at, _scan_at = record_reader(_SCENE), record_reader(SCAN)
_RECORD_BYTES = 128
_HEAD_BYTES = 3 * _RECORD_BYTES  # the scene and its two scans

_MOST_POINTS = 1 << 16  # of a scan; more would only make it slower
_GLANCE, _PROBES = 128, 512  # give a minimal fit's overlap to 4 points, and a model's to 2
# The share of a surface's points that have a neighbour in their cell. From 0.1 to 0.5, recall on
# 7-scenes-redkitchen and hotel3 is the same.
_TOUCHING = 0.25
# Cells by which a point must lie before a surface to be in free space. At 2 and at 8, recall on
# those scenes' low overlaps is 0.7 and 0.3 points lower.
_MARGIN = 4
# These two were chosen there by recall and acceptance.
_CONFLICT = 10.0  # overlapping points whose worth one in free space takes
_LEAST_CREDIT = 0.8  # in votes, times the agreement squared


@inline
def scene_bytes(count: int, hints: Record) -> int:
    total = _HEAD_BYTES
    for size in (hints.source_size, hints.target_size):
        points = min(max(size, count), _MOST_POINTS)
        total += 4 * 3 * points + bits_for(points) // 8 + RANGES_BYTES
    return total


@inline
def _scan(tolerances: Tolerances, side: int) -> Record:
    return _scan_at(tolerances.scene + (1 + side) * _RECORD_BYTES)


@shared
def lay_out_scene(search: Search, hints: Record, distinct: int) -> None:
    matches, originals = search.matches, search.originals
    tolerances, scene = matches.constants, _scene_at(matches.constants.scene)
    scene.has_clouds, scene.has_sensors = hints.source_cloud != 0, hints.viewpoints != 0
    address = tolerances.scene + _HEAD_BYTES
    for side in range(2):
        scan = _scan(tolerances, side)
        frame = originals.target_frame if side else originals.source_frame
        cloud = hints.target_cloud if side else hints.source_cloud
        size = hints.target_size if side else hints.source_size
        size = size if cloud else distinct if side else matches.size
        scan.points, scan.stride = address, min(size, _MOST_POINTS)
        scan.grid, scan.bits = address + 4 * 3 * scan.stride, bits_for(scan.stride)
        scan.ranges = scan.grid + scan.bits // 8
        address = scan.ranges + RANGES_BYTES
        if cloud:
            _copy_cloud(scan, cloud, size, frame)
        else:
            scan.size = scan.stride
            for k in range(scan.size):
                point = row_point(matches.rows, side, i64(search.fitting.indices[k]) if side else k)
                write(floats_at(scan.points), k, scan.stride, point)
        if scene.has_sensors:
            sensor = in_single(in_frame(doubles_at(hints.viewpoints), side, frame))
            scan.sensor_x, scan.sensor_y, scan.sensor_z = sensor
            fill_ranges(scan)
    scene.is_surface = _find_cell(search, scene)


@inline
def _copy_cloud(scan: Record, cloud: int, size: int, frame: Frame) -> None:
    """A random choice of its finite points, in random order."""
    points, seen = floats_at(scan.points), 0
    for row in range(size):
        point = in_single(in_frame(doubles_at(cloud), row, frame))
        if dot(point, point) < math.inf:
            other = i64(below(derive(0, row), seen + 1))
            if other < scan.stride:
                if seen < scan.stride:
                    write(points, seen, scan.stride, point_of(scan, other))
                write(points, other, scan.stride, point)
            seen += 1
    scan.size = min(seen, scan.stride)


@inline
def _find_cell(search: Search, scene: Record) -> bool:
    """Fill the grids, with cells from half the threshold up, until a scan's points touch.

    Clouds are surfaces by the caller's word. The matches' own points must show that they are.
    """
    source, target = _scan(search.matches.constants, 0), _scan(search.matches.constants, 1)
    if min(source.size, target.size) < (1 if scene.has_clouds else _GLANCE):
        return False
    scene.per_cell = 2 / search.threshold
    touching = fill_grid(source, scene.per_cell)
    while touching < _TOUCHING and scene.per_cell > 1:
        scene.per_cell /= 2
        if not scene.has_clouds and scene.per_cell * search.threshold < 0.75:
            return False
        touching = fill_grid(source, scene.per_cell)
    target_touching = fill_grid(target, scene.per_cell)
    return scene.has_clouds != 0 or (
        touching > share_occupied_aside(source, scene.per_cell, _GLANCE)
        and target_touching > share_occupied_aside(target, scene.per_cell, _GLANCE)
    )


@inline
def is_weighed(tolerances: Tolerances) -> bool:
    return _scene_at(tolerances.scene).is_surface != 0


@shared
def agreement(tolerances: Tolerances, motion: Model, is_glance: bool) -> float:
    """From 0 to 1: the two scans' mean overlap, less for points where the other saw through."""
    if not is_weighed(tolerances):
        return 1.0
    probes, forward = _GLANCE if is_glance else _PROBES, in_single(motion)
    there, lost_there = _land(tolerances, forward, 0, probes)
    back, lost_back = _land(tolerances, inverse_of(forward), 1, probes)
    return math.sqrt(there * back) * math.exp(
        -_CONFLICT * (lost_there + lost_back) / (there + back)
    )


@shared
def _land(tolerances: Tolerances, motion: Model, side: int, most: int) -> tuple[float, float]:
    """The shares of a scan's points that land on the other's surface, and in its free space."""
    scene = _scene_at(tolerances.scene)
    scan, other, per_cell = _scan(tolerances, side), _scan(tolerances, 1 - side), scene.per_cell
    probes, on, through, margin = min(most, scan.size), u32(0), u32(0), f32(_MARGIN) / per_cell
    for index in range(probes):
        on = add32(on, is_occupied(other, scale(per_cell, move(motion, point_of(scan, index)))))
    for index in range(probes if scene.has_sensors else 0):
        point = move(motion, point_of(scan, index))
        through = add32(through, u32(is_seen_through(other, point, margin)))
    return (on + 1) / (probes + 1), through / probes


@inline
def is_contradicted(tolerances: Tolerances, weight: float, evidence: float) -> bool:
    """Only whole clouds can refuse a motion. Enough matches outweigh a small overlap."""
    return _scene_at(tolerances.scene).has_clouds != 0 and weight * evidence < _LEAST_CREDIT
