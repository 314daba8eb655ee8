"""Synthetic matches with ground truth, and ways to reach single stages of the engine."""

import dataclasses

import numpy as np
import pytest

import lrbench
from lrbench.config import load_config
from lrbench.estimation import estimator
from lrbench.estimation.estimator import estimator_of
from lrbench.estimation.hints import NO_HINTS
from lrbench.estimation.search import call
from lrbench.estimation.stages import Stages
from lrbench.problems import geometry_of, residuals
from lrbench.problems.synthetic import generate

CONFIG = load_config()
PROBLEMS = ("homography", "pnp", "rigid3d")
PAPER_METHODS = ("ransac", "sprt", "sprt-usac", "lr")
METHODS = (*PAPER_METHODS, "lr-plus")
each_method = pytest.mark.parametrize("method", METHODS)
ESTIMATORS = {
    "homography": lrbench.estimate_homography,
    "pnp": lrbench.estimate_pose,
    "rigid3d": lrbench.estimate_rigid,
    "similarity2d": lrbench.estimate_similarity,
    "affine2d": lrbench.estimate_affine,
    "similarity3d": lrbench.estimate_similarity,
}
EVERY_ESTIMATOR = ESTIMATORS | {
    "essential": lrbench.estimate_relative_pose,
    "fundamental": lrbench.estimate_fundamental,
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


def estimate(problem, source, target, threshold, method, settings, seed, kernels="vector"):
    ready = estimator_of(geometry_of(problem), method, settings, kernels)
    return ready.estimate(source, target, threshold, seed)


def search(problem, data, threshold, method="lr-plus", seed=0, hints=NO_HINTS, **changes):
    ready = estimator_of(geometry_of(problem), method, settings(problem, method, **changes))
    return ready.estimate(data.source, data.target, threshold, seed, None, hints)


def spoil_memory(byte):
    """Give the next call memory that is full of this byte, as an earlier call might leave it."""
    memory = estimator._spare[-1] if estimator._spare else None
    if memory is None or memory.capacity < 128 << 20:
        estimator._spare.append(memory := estimator.Memory(128 << 20))
    np.frombuffer(memory.bytes, np.uint8)[call.SIZE : 16 << 20] = byte


def laid_out(problem, source, target, threshold=None, **changes):
    ready = estimator_of(geometry_of(problem), "lr", settings(problem, **changes))
    return Stages(ready, source, target, threshold or CONFIG.threshold(problem), 1)


def samples_in(stages, count):
    return stages.lanes(stages.rows.sample, stages.shape.sample_size, count, np.uint32)


def minimal_models(stages, samples):
    """For each sample of the caller's rows, the matrices that the minimal solver gives."""
    samples_in(stages, len(samples))[:] = np.argsort(stages.order)[samples]
    owners = stages.order[samples_in(stages, stages.solve(len(samples)))]
    models = {tuple(sample): [] for sample in np.asarray(samples).tolist()}
    for lane, owner in enumerate(owners.tolist()):
        models[tuple(owner)].append(stages.matrix(lane))
    return list(models.values())
