"""Single kernels on synthetic data: P3P beside PoseLib's, and verification."""

from functools import partial

import numpy as np
import poselib

from lrbench.config import load_config
from lrbench.estimation.estimator import estimator_of
from lrbench.estimation.search.rows import MAX_SAMPLES
from lrbench.estimation.stages import Stages
from lrbench.problems import BUILT_IN, geometry_of
from lrbench.problems.synthetic import SyntheticMatches, generate
from scripts.bench.measuring import figure, median_seconds, section, table

BATCHES = 10
FEW_MATCHES = (6, 18)
POSE_TOLERANCE = 1e-3


def p3p() -> str:
    rng, samples, seconds = np.random.default_rng(0), BATCHES * MAX_SAMPLES, []
    for _ in range(20):
        data = generate("pnp", FEW_MATCHES[1], 1.0, rng, noise=0.0)
        calls = {count: partial(_poselib_ransac, data, count, samples) for count in FEW_MATCHES}
        calls[0] = partial(_draw_and_solve, _laid_out("pnp", data), BATCHES)
        seconds.append(list(median_seconds(calls, 3).values()))
    few, more, ours = np.mean(seconds, axis=0) / samples * 1e9
    theirs = few - (more - few) * FEW_MATCHES[0] / (FEW_MATCHES[1] - FEW_MATCHES[0])
    errors = np.concatenate([_pose_errors(rng) for _ in range(50)])
    found = np.mean(errors < POSE_TOLERANCE)
    return section(
        "P3P",
        f"Drawing and solving on noise-free synthetic scenes, all solutions and their poses. "
        f"PoseLib is timed inside its RANSAC on {FEW_MATCHES[0]} and on {FEW_MATCHES[1]} matches, "
        "and extrapolated to none, which takes its scoring out. A pose is found if no entry of its "
        f"rotation or translation, in a scene of radius 0.5, is off by {POSE_TOLERANCE}; "
        f"the median error of {len(errors):,} samples is {np.median(errors):.0e}, and "
        f"{found:.2%} find it.",
        table(
            ["Solver", "ns a sample"],
            [
                ["lrbench", figure(ours)],
                [f"PoseLib, {FEW_MATCHES[0]} matches", figure(few)],
                ["PoseLib, without scoring", figure(theirs)],
            ],
        ),
    )


def verification() -> str:
    sizes, rows = (1_000, 10_000, 100_000), []
    for problem in BUILT_IN:
        costs = []
        for size in sizes:
            stages = _laid_out(problem, generate(problem, size, 0.1, np.random.default_rng(0)))
            count = min(_draw_and_solve(stages, 1), 500)
            call = partial(stages.verify, count)
            costs.append(median_seconds({0: call}, 15)[0] / count / size * 1e9)
        rows.append([problem, *map(figure, costs)])
    return section(
        "Verification",
        "Nanoseconds a match and hypothesis, on synthetic matches.",
        table(["Problem", *(f"{size:,} matches" for size in sizes)], rows),
    )


def _laid_out(problem: str, data: SyntheticMatches) -> Stages:
    config = load_config()
    estimator = estimator_of(geometry_of(problem), "ransac", config.settings(problem, "ransac"))
    return Stages(estimator, data.source, data.target, config.threshold(problem))


def _draw_and_solve(stages: Stages, batches: int) -> int:
    for _ in range(batches):
        hypotheses = stages.solve(stages.draw(MAX_SAMPLES))
    return hypotheses


def _poselib_ransac(data: SyntheticMatches, matches: int, samples: int) -> None:
    camera = {"model": "SIMPLE_PINHOLE", "width": 1, "height": 1, "params": [1000.0, 0.0, 0.0]}
    pixels = 1000 * data.target[:matches, :2] / data.target[:matches, 2:]
    options = {"min_iterations": samples, "max_iterations": samples}
    _, info = poselib.estimate_absolute_pose(pixels, data.source[:matches], camera, options)
    if info["iterations"] != samples:  # PoseLib ignores options that it does not know
        raise RuntimeError(f"PoseLib drew {info['iterations']} samples, not {samples}")


def _pose_errors(rng: np.random.Generator) -> np.ndarray:
    """For each sample of one batch, how far its best solution is from the truth."""
    data = generate("pnp", 3 * MAX_SAMPLES, 1.0, rng, noise=0.0)
    stages = _laid_out("pnp", data)
    samples = partial(stages.lanes, stages.rows.sample, 3, kind=np.uint32)
    samples(MAX_SAMPLES)[:] = np.arange(3 * MAX_SAMPLES).reshape(3, -1).T
    count = stages.solve(MAX_SAMPLES)
    models = np.array([stages.matrix(lane) for lane in range(count)])
    centre = data.source.mean(axis=0)
    to_scene = np.eye(4)  # translations are of the scene's centre, at an RMS radius of 0.5
    to_scene[:, 3] = np.append(centre, 1) * 0.5 / np.sqrt(data.source.var(axis=0).sum())
    errors = np.full(MAX_SAMPLES, np.inf)
    np.fmin.at(
        errors, samples(count)[:, 0], np.abs((models - data.truth) @ to_scene).max(axis=(1, 2))
    )
    return errors
