"""A synthetic scene in Redwood's layout: scans of the rough wall of a round room."""

import shutil
import zipfile
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from lrbench.datasets.instance import Array
from lrbench.datasets.sources.redwood.layout import EVALUATION, FRAGMENT_FILES, FRAGMENTS
from lrbench.datasets.sources.redwood.scoring import STANDARD_OVERLAP
from lrbench.datasets.sources.redwood.truth import INFO_FILE, LOG_FILE
from lrbench.formats.ply import Vertices, write_ply
from lrbench.formats.redwood_log import Records, format_records

SCENE = "synthetic-room"
"""Its name in the dataset `synthetic-fragments`."""
_RADIUS_M, _HEIGHT_M, _CELL_M = 3.0, 2.2, 0.02
_VIEW_RAD, _STEP_RAD = 1.2, 0.3
_NOISE_M, _NOT_FINITE_SHARE = 0.005, 0.01


def write_scene(folder: Path, fragments: int = 8, points: int = 30_000, seed: int = 0) -> None:
    """At least 3 fragments with their truth. Start the folder's name with "synthetic".

    `prepare redwood --from` marks such a scene as synthetic.
    """
    rng = np.random.default_rng(seed)
    relief = _relief(rng)
    headings = _STEP_RAD * (np.arange(fragments) + rng.uniform(-0.3, 0.3, fragments))
    poses, probes = [], []
    for number, heading in enumerate(headings):
        pose = np.eye(4)  # room from fragment, whose origin is the sensor
        pose[:3, :3] = Rotation.from_quat(rng.normal(size=4)).as_matrix()
        pose[:3, 3] = rng.uniform(-0.5, 0.5, 3) + np.array([0, 0, _HEIGHT_M / 2])
        wall, normals = _scan(relief, heading, points, rng)
        local = (wall + rng.normal(0, _NOISE_M, wall.shape) - pose[:3, 3]) @ pose[:3, :3]
        local[rng.random(points) < _NOT_FINITE_SHARE] = np.nan
        write_ply(folder / f"cloud_bin_{number}.ply", Vertices(local, normals @ pose[:3, :3]))
        poses.append(pose)
        probes.append(_scan(relief, heading, 5000, rng)[0])

    log, info = Records(fragments, {}), Records(fragments, {})
    trees = [KDTree(probe) for probe in probes]
    for i, j in combinations(range(fragments), 2):
        near = np.isfinite(trees[i].query(probes[j], distance_upper_bound=0.075)[0])
        if near.mean() >= STANDARD_OVERLAP:
            log.matrices[i, j] = np.linalg.solve(poses[i], poses[j]).astype(np.float64)
            shared = (probes[j][near] - poses[j][:3, 3]) @ poses[j][:3, :3]
            info.matrices[i, j] = information_matrix(shared)
    (folder / LOG_FILE).write_text(format_records(log))
    (folder / INFO_FILE).write_text(format_records(info))


def pack_scene(folder: Path) -> None:
    """Replace a scene's folder by the two flat archives in which Redwood publishes one."""
    for ending, pattern in ((FRAGMENTS, FRAGMENT_FILES), (EVALUATION, "gt.*")):
        path = folder.with_name(f"{folder.name}{ending}.zip")
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for member in sorted(folder.glob(pattern)):
                archive.write(member, member.name)
    shutil.rmtree(folder)


def information_matrix(points: Array) -> Array:
    """Of fragment j's shared points. A small motion (t, quaternion v) moves p by t + 2 v x p."""
    turns = np.stack([2 * np.cross(axis, points) for axis in np.eye(3)], axis=2)
    jacobians = np.concatenate([np.broadcast_to(np.eye(3), turns.shape), turns], axis=2)
    return np.einsum("nki,nkj->ij", jacobians, jacobians)


def _relief(rng: np.random.Generator) -> Array:
    """The wall's distance from the room's axis, by angle and height: ledges on gentle hills."""
    shape = round(2 * np.pi * _RADIUS_M / _CELL_M), round(_HEIGHT_M / _CELL_M) + 1
    hills, ledges = (gaussian_filter(rng.normal(size=shape), s, mode="wrap") for s in (15, 7))
    return _RADIUS_M + 0.12 * hills / hills.std() + 0.06 * np.tanh(2 * ledges / ledges.std())


def _scan(
    relief: Array, heading: float, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Points of the wall and their normals, in the room's frame."""
    angles = heading + rng.uniform(0, _VIEW_RAD, count)
    heights = rng.uniform(0, _HEIGHT_M, count)

    def wall(angles: Array, heights: Array) -> Array:
        cells = angles / (2 * np.pi) * len(relief), heights / _CELL_M
        radii = map_coordinates(relief, cells, order=1, mode="grid-wrap")
        return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])

    points, step = wall(angles, heights), 1e-4
    normals = np.cross(wall(angles, heights + step) - points, wall(angles + step, heights) - points)
    return points, normals / np.linalg.norm(normals, axis=1, keepdims=True)
