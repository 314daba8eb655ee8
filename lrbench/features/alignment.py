"""What follows a coarse motion between two clouds: ICP, and a check of their scales."""

import numpy as np

from lrbench.open3d_library import load_open3d, point_cloud
from lrbench.problems.record import Array

_STAGES = ((1.0, 2.0), (0.5, 1.0), (0.25, 0.5))
"""In voxels: the size to which the clouds are thinned, and the reach of a point."""
_MOST_MOVED = 50_000  # points
_LEAST_SCALE, _LEAST_GAIN = 1.05, 1.2


def refine(source: Array, target: Array, voxel: float, motion: Array) -> Array:
    """Point-to-plane ICP, in voxels about the moved source, so that no unit or origin matters."""
    open3d = load_open3d()
    registration, step = open3d.pipelines.registration, np.eye(4)
    moved = source @ motion[:3, :3].T + motion[:3, 3]
    centre = np.median(moved, axis=0)
    clouds = [point_cloud((points - centre) / voxel) for points in (moved, target)]
    for size, reach in _STAGES:
        moving, fixed = (cloud.voxel_down_sample(size) for cloud in clouds)
        moving = moving.uniform_down_sample(1 + len(moving.points) // _MOST_MOVED)
        fixed.estimate_normals(open3d.geometry.KDTreeSearchParamHybrid(2.0, 20))
        fit = registration.TransformationEstimationPointToPlane(registration.TukeyLoss(reach))
        limits = registration.ICPConvergenceCriteria(1e-5, 1e-5, 30)
        step = registration.registration_icp(moving, fixed, reach, step, fit, limits).transformation
    refined = step.copy()
    refined[:3, 3] = voxel * step[:3, 3] + centre - step[:3, :3] @ centre
    return refined @ motion


def other_scale(source: Array, target: Array, motion: Array, threshold: float) -> float | None:
    """The target's size over the source's, if a similarity fits clearly more of these matches."""
    near = np.linalg.norm(source @ motion[:3, :3].T + motion[:3, 3] - target, axis=1) < threshold
    rigid_count, scale = near.sum(), 1.0
    for reach in np.repeat([2 * threshold, threshold], 15):
        if near.sum() < 10 or not np.ptp(target[near], axis=0).any():
            return None
        first, second = source - source[near].mean(axis=0), target - target[near].mean(axis=0)
        scale = float(np.linalg.norm(second[near]) / np.linalg.norm(first[near]))
        left, _, right = np.linalg.svd(first[near].T @ second[near])
        rotation = left * [1, 1, np.linalg.det(left @ right)] @ right
        near = np.linalg.norm(scale * first @ rotation - second, axis=1) < reach
    differs = max(scale, 1 / scale) > _LEAST_SCALE and near.sum() > _LEAST_GAIN * rigid_count
    return scale if differs else None
