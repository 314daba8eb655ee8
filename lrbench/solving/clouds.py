"""Two point clouds: their FPFH matches, by the pipeline of the Redwood benchmark."""

from functools import partial
from pathlib import Path

import numpy as np

from lrbench.config import Config
from lrbench.datasets.instance import Array, Instance
from lrbench.errors import LrbenchError
from lrbench.features.alignment import other_scale, refine
from lrbench.features.clouds import Cloud, CloudPair
from lrbench.features.fpfh import MIN_POINTS, FeatureSettings, describe, match_with_scores
from lrbench.formats.ply import Vertices
from lrbench.messages import counted, say
from lrbench.pictures.scenery import Scenery
from lrbench.solving.cloud_files import read_surface, write_moved
from lrbench.solving.inputs import Input
from lrbench.solving.voxels import default_voxel

THRESHOLD_VOXELS = 2.0


def from_clouds(
    paths: tuple[Path, ...],
    threshold: float | None,
    voxel: float | None,
    viewpoints: Array | None,
    icp: bool,
    config: Config,
) -> Input:
    """The matches and the thinned clouds are in their files' frames, as `viewpoints` are."""
    scans = [_read(path) for path in paths]
    if not all(scan.normals is not None and scan.normals.any() for scan in scans):
        scans = [Vertices(scan.points) for scan in scans]  # both must face the same way
        if viewpoints is not None:
            sensors = zip(scans, viewpoints, strict=True)
            scans = [Vertices(scan.points, sensor - scan.points) for scan, sensor in sensors]
    voxel = voxel or default_voxel([scan.points for scan in scans])
    table = config.section("redwood")
    scale = voxel / table["voxel_m"]
    lengths = {key: value * scale for key, value in table.items() if key.endswith("_m")}
    settings = FeatureSettings.of(table | lengths)
    source, target = (_described(*each, settings) for each in zip(paths, scans, strict=True))
    neighbours, scores = match_with_scores(source, target)
    pair = CloudPair(source, target, neighbours, lengths["overlap_distance_m"])
    name = " to ".join(path.name for path in paths)
    threshold = threshold or THRESHOLD_VOXELS * voxel
    return Input(
        Instance(name, "rigid3d", *pair.matches(), extras={"scores": scores}, clouds=pair),
        threshold,
        voxel=voxel,
        viewpoints=viewpoints,
        scenery=Scenery(clouds=(source.points, target.points)),
        write=lambda path, model: write_moved(path, paths[0], model),
        polish=partial(refine, scans[0].points, scans[1].points, voxel) if icp else None,
        warn=partial(_warn_of_scale, pair, threshold),
    )


def _warn_of_scale(pair: CloudPair, threshold: float, motion: Array) -> None:
    if scale := other_scale(*pair.matches(), motion, threshold):
        say(
            f"The second cloud seems {scale:.2f} times the size of the first, which no rigid "
            "motion makes up for; bring them to one scale."
        )


def _read(path: Path) -> Vertices:
    points, normals = read_surface(path)
    finite = np.isfinite(points).all(axis=1)
    if (count := int(finite.sum())) < MIN_POINTS:
        raise LrbenchError(
            f"{path} has {counted(count, 'finite point')}, and {MIN_POINTS} are needed; "
            "export it again"
        )
    if count < len(points):
        ignored = counted(len(points) - count, "point")
        say(f"Ignored {ignored} of {path} with NaN or infinity, or at (0, 0, 0).")
    if not np.ptp(points[finite], axis=0).any():
        raise LrbenchError(f"{path} has all its points in one place; export it again")
    return Vertices(points[finite], None if normals is None else normals[finite])


def _described(path: Path, scan: Vertices, settings: FeatureSettings) -> Cloud:
    """About its centre, since the origin may be far away. Without normals, it faces that."""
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
