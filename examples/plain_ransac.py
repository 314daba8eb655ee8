"""A plain RANSAC for rigid motions, in NumPy."""

import numpy as np

PROBLEMS = ["rigid3d"]


def estimate(
    problem: str, source: np.ndarray, target: np.ndarray, threshold: float, seed: int
) -> np.ndarray | None:
    rng = np.random.default_rng(seed)
    best = np.zeros(len(source), bool)
    for _ in range(500):
        sample = rng.choice(len(source), 3, replace=False)
        motion = fit(source[sample], target[sample])
        moved = source @ motion[:3, :3].T + motion[:3, 3]
        inliers = np.linalg.norm(moved - target, axis=1) < threshold
        if inliers.sum() > best.sum():
            best = inliers
    return fit(source[best], target[best]) if best.sum() >= 3 else None


def fit(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The least-squares motion, by Kabsch's method."""
    u, _, vt = np.linalg.svd((target - target.mean(0)).T @ (source - source.mean(0)))
    motion = np.eye(4)
    motion[:3, :3] = u @ np.diag([1, 1, np.linalg.det(u @ vt)]) @ vt
    motion[:3, 3] = target.mean(0) - motion[:3, :3] @ source.mean(0)
    return motion
