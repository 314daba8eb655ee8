"""Two point clouds: their FPFH matches, by the pipeline of the Redwood benchmark."""

from pathlib import Path

import numpy as np

from lrbench.config import Config
from lrbench.datasets.instance import Array, Instance
from lrbench.errors import LrbenchError
from lrbench.features.clouds import Cloud, CloudPair
from lrbench.features.fpfh import MIN_POINTS, FeatureSettings, describe, match_with_scores
from lrbench.formats.ply import Vertices
from lrbench.messages import counted, say
from lrbench.pictures.scenery import Scenery
from lrbench.solving.cloud_files import read_cloud, write_moved
from lrbench.solving.inputs import Input
from lrbench.solving.voxels import default_voxel

THRESHOLD_VOXELS = 2.0


def from_clouds(
    paths: tuple[Path, ...],
    threshold: float | None,
    voxel: float | None,
    viewpoints: Array | None,
    config: Config,
) -> Input:
    """The matches and the thinned clouds are in their files' frames, as `viewpoints` are."""
    scans = [_read(path) for path in paths]
    if not all(scan.normals is not None and scan.normals.any() for scan in scans):
        scans = [Vertices(scan.points) for scan in scans]  # both must face the same way
    voxel = voxel or default_voxel([scan.points for scan in scans])
    table = config.section("redwood")
    scale = voxel / table["voxel_m"]
    lengths = {key: value * scale for key, value in table.items() if key.endswith("_m")}
    settings = FeatureSettings.of(table | lengths)
    source, target = (_described(*each, settings) for each in zip(paths, scans, strict=True))
    neighbours, scores = match_with_scores(source, target)
    pair = CloudPair(source, target, neighbours, lengths["overlap_distance_m"])
    name = " to ".join(path.name for path in paths)
    return Input(
        Instance(name, "rigid3d", *pair.matches(), extras={"scores": scores}, clouds=pair),
        threshold or THRESHOLD_VOXELS * voxel,
        voxel=voxel,
        viewpoints=viewpoints,
        scenery=Scenery(clouds=(source.points, target.points)),
        write=lambda path, model: write_moved(path, paths[0], model),
    )


def _read(path: Path) -> Vertices:
    points, normals = read_cloud(path)
    finite = np.isfinite(points).all(axis=1)
    if (count := int(finite.sum())) < MIN_POINTS:
        raise LrbenchError(
            f"{path} has {counted(count, 'finite point')}, and {MIN_POINTS} are needed; "
            "export it again"
        )
    if count < len(points):
        say(f"Ignored {counted(len(points) - count, 'point')} of {path} with NaN or infinity.")
    if not np.ptp(points[finite], axis=0).any():
        raise LrbenchError(f"{path} has all its points in one place; export it again")
    return Vertices(points[finite], None if normals is None else normals[finite])


def _described(path: Path, scan: Vertices, settings: FeatureSettings) -> Cloud:
    """About its centre, which normals then face: the origin may be anywhere, and far away."""
    centre = np.median(scan.points, axis=0)
    try:
        cloud = describe(Vertices(scan.points - centre, scan.normals), settings).cloud
    except ValueError:
        raise LrbenchError(
            f"{path} must fill {MIN_POINTS} to {settings.max_points:,} voxels, and at a size of "
            f"{settings.voxel_m:g} it does not: it is {np.ptp(scan.points, axis=0).max():.3g} "
            "across; check that both clouds have one unit and no stray points, or set --voxel"
        ) from None
    return Cloud(cloud.points + centre, cloud.features)
