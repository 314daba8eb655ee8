"""Synthetic matches with ground truth, and ways to reach single stages of the engine."""

import dataclasses

import numba
import numpy as np

import lrbench
from lrbench.config import load_config
from lrbench.datasets.synthetic_matches import generate
from lrbench.estimation import batch as layout
from lrbench.estimation.estimate import PROBLEM_TYPES
from lrbench.estimation.inputs import as_points
from lrbench.estimation.least_squares import read_model
from lrbench.estimation.problems.contract import write_matrix
from lrbench.estimation.residuals import residuals

CONFIG = load_config()
PROBLEMS = ("homography", "pnp", "rigid3d")
PAPER_METHODS = ("ransac", "sprt", "lr")
METHODS = (*PAPER_METHODS, "lr-plus")
ESTIMATORS = {
    "homography": lrbench.estimate_homography,
    "pnp": lrbench.estimate_pose,
    "rigid3d": lrbench.estimate_rigid,
}


def scene(problem, matches=400, rate=0.4, seed=0, noise=1.0):
    return generate(problem, matches, rate, np.random.default_rng(seed), noise=noise)


def solve(problem, source, target, threshold=None, **keywords):
    return ESTIMATORS[problem](source, target, threshold or CONFIG.threshold(problem), **keywords)


def settings(problem, method="lr", **changes):
    return dataclasses.replace(CONFIG.settings(problem, method), **changes)


def true_inliers(problem, data):
    return residuals(problem, data.truth, data.source, data.target) < CONFIG.threshold(problem)


def finds_truth(problem, data, result):
    truth = true_inliers(problem, data)
    return result.success and (result.inliers & truth).sum() >= 0.8 * truth.sum()


def laid_out(problem, source, target, threshold=None, **changes):
    kind = PROBLEM_TYPES[problem]
    points = [as_points("points", x, kind.shape.point_dimension) for x in (source, target)]
    return kind(*points, threshold or CONFIG.threshold(problem), settings(problem, **changes), 1)


def rows(first, count, lanes, dtype=np.float32):
    """A view of the workspace, one row a lane."""
    table = layout.workspace()[: layout.ROWS * layout.STRIDE].reshape(layout.ROWS, -1)
    return table[first : first + count, :lanes].view(dtype).T


@numba.njit
def _write_matrix(matches, originals, entries, matrix):
    write_matrix(matches, originals, read_model(entries), matrix)


def to_matrix(instance, entries):
    matrix = np.empty(instance.matrix_shape)
    _write_matrix(instance.matches, instance.originals, entries, matrix)
    return matrix


def minimal_models(instance, samples):
    """For each sample of the caller's rows, the matrices that the minimal solver gives."""
    position = np.argsort(instance.originals.order)
    size = instance.shape.sample_size
    rows(layout.SAMPLE, size, len(samples), np.uint32)[:] = position[samples]
    count = instance.solve(layout.workspace(), len(samples))
    models = {tuple(sample): [] for sample in np.asarray(samples).tolist()}
    owners = instance.originals.order[rows(layout.SAMPLE, size, count, np.uint32)]
    for owner, model in zip(owners.tolist(), rows(layout.MODEL, 12, count), strict=True):
        models[tuple(owner)].append(to_matrix(instance, model.astype(float)))
    return list(models.values())
