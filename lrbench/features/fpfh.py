"""From a scan to a downsampled cloud with FPFH features, and from two of those to matches."""

from dataclasses import dataclass, fields
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.features.clouds import Cloud
from lrbench.features.neighbours import nearest
from lrbench.formats.ply import Vertices, read_ply
from lrbench.open3d_library import load_open3d, point_cloud

MIN_POINTS = 10
STAGES = ("downsampling", "normals", "fpfh")


@dataclass(frozen=True)
class FeatureSettings:
    voxel_m: float
    normal_radius_m: float
    feature_radius_m: float
    max_points: int
    """After downsampling. Matching takes time in proportion to its square."""
    normal_max_neighbours: int | None = None
    feature_max_neighbours: int | None = None
    """None takes all within the radius."""
    normals_face_sensor: bool = True
    """Where the file has none. Else each takes whichever side Open3D's eigenvector has."""
    unit_features: bool = False

    @classmethod
    def of(cls, table: dict[str, Any]) -> "FeatureSettings":
        """From the [redwood] or the [3dmatch] table."""
        return cls(**{key.name: table[key.name] for key in fields(cls) if key.name in table})


class Described(NamedTuple):
    cloud: Cloud
    seconds: dict[str, float]
    """By stage."""


def load_fragment(path: Path, settings: FeatureSettings) -> Described:
    try:
        return describe(read_ply(path), settings)
    except ValueError as error:
        raise LrbenchError(f"{path} {error}") from None


def describe(vertices: Vertices, settings: FeatureSettings) -> Described:
    """Points that are not finite are dropped. ValueError says why a scan is unusable."""
    open3d = load_open3d()
    clock = [perf_counter()]
    cloud = _downsampled(vertices, settings)
    clock.append(perf_counter())
    # This keeps the old normals' side.
    cloud.estimate_normals(_within(settings.normal_radius_m, settings.normal_max_neighbours))
    clock.append(perf_counter())
    fpfh = open3d.pipelines.registration.compute_fpfh_feature(
        cloud, _within(settings.feature_radius_m, settings.feature_max_neighbours)
    )
    clock.append(perf_counter())
    features = np.ascontiguousarray(fpfh.data.T, np.float32)
    if settings.unit_features:
        features /= np.linalg.norm(features, axis=1, keepdims=True) + 1e-6  # a lone point's is 0
    seconds = dict(zip(STAGES, np.diff(clock).tolist(), strict=True))
    return Described(Cloud(np.array(cloud.points), features), seconds)


def match(source: Cloud, target: Cloud) -> NDArray[np.int32]:
    """For each source point, the target point with the nearest feature. None is filtered out."""
    return nearest(source.features, target.features)[0][:, 0].astype(np.int32)


def match_with_scores(
    source: Cloud, target: Cloud
) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
    """As `match`, with minus the ratio of each match's feature distance to the runner-up's."""
    two = nearest(source.features, target.features, 2)[0]
    # Again, since the search's own distances lose their digits between features that are alike
    first, second = np.linalg.norm(source.features - target.features[two.T], axis=2)
    ratios = np.divide(first, second, out=np.ones_like(first), where=first < second)
    return two[:, 0].astype(np.int32), -ratios


def _within(radius_m: float, max_neighbours: int | None) -> Any:
    geometry = load_open3d().geometry
    if max_neighbours is None:
        return geometry.KDTreeSearchParamRadius(radius_m)
    return geometry.KDTreeSearchParamHybrid(radius_m, max_neighbours)


def _downsampled(vertices: Vertices, settings: FeatureSettings) -> Any:
    """Any normals only mark the outer side: the file's, or else the one facing the origin."""
    finite = np.isfinite(vertices.points).all(axis=1)
    points = vertices.points[finite]
    if len(points) and np.ptp(points, axis=0).max() > 1e9 * settings.voxel_m:
        raise ValueError("has points that lie absurdly far apart; fetch or export it again")
    outward = -points
    if vertices.normals is not None:
        normals = vertices.normals[finite]
        given = np.isfinite(normals).all(axis=1) & normals.any(axis=1)
        np.copyto(outward, normals, where=np.expand_dims(given, 1))
    cloud = point_cloud(points)
    if settings.normals_face_sensor or vertices.normals is not None:
        cloud.normals = load_open3d().utility.Vector3dVector(outward)
    cloud = cloud.voxel_down_sample(settings.voxel_m)
    if not MIN_POINTS <= len(cloud.points) <= settings.max_points:
        raise ValueError(
            f"fills {len(cloud.points):,} voxels of {settings.voxel_m:g} m, and {MIN_POINTS} to "
            f"{settings.max_points:,} are needed; check its unit, or set voxel_m with --config"
        )
    return cloud
