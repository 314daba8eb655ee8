"""Single kernels on synthetic data: P3P beside PoseLib's, and verification."""

from functools import partial

import numpy as np
import poselib

from lrbench.config import load_config
from lrbench.datasets.synthetic_matches import SyntheticMatches, generate
from lrbench.estimation.batch import MAX_SAMPLES, MODEL, SAMPLE, STRIDE, workspace
from lrbench.estimation.estimate import PROBLEM_TYPES
from lrbench.estimation.inputs import as_points
from lrbench.estimation.matches import LEAD
from lrbench.estimation.problems.contract import Problem
from lrbench.estimation.sampling import draw
from lrbench.estimation.verification import verify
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
    for problem in PROBLEM_TYPES:
        costs = []
        for size in sizes:
            instance = _laid_out(problem, generate(problem, size, 0.1, np.random.default_rng(0)))
            count = min(_draw_and_solve(instance, 1), 500)
            call = partial(verify, instance.matches, workspace(), count, False, instance.threshold)
            costs.append(median_seconds({0: call}, 15)[0] / count / size * 1e9)
        rows.append([problem, *map(figure, costs)])
    return section(
        "Verification",
        "Nanoseconds a match and hypothesis, on synthetic matches.",
        table(["Problem", *(f"{size:,} matches" for size in sizes)], rows),
    )


def _laid_out(problem: str, data: SyntheticMatches) -> Problem:
    config, width = load_config(), data.source.shape[1]
    points = as_points("source", data.source, width), as_points("target", data.target, width)
    return PROBLEM_TYPES[problem](
        *points, config.threshold(problem), config.settings(problem, "lr"), 0
    )


def _draw_and_solve(instance: Problem, batches: int) -> int:
    batch = workspace()
    for first in range(0, batches * MAX_SAMPLES, MAX_SAMPLES):
        _, samples = draw(instance.matches, batch, MAX_SAMPLES, LEAD, 0, first)
        hypotheses = instance.solve(batch, samples)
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
    instance, rows = (
        _laid_out("pnp", data),
        workspace()[: (MODEL + 12) * STRIDE].reshape(-1, STRIDE),
    )
    indices = rows[SAMPLE : SAMPLE + 3].view(np.uint32)
    indices[:, :MAX_SAMPLES] = np.arange(3 * MAX_SAMPLES).reshape(3, -1)
    count = instance.solve(workspace(), MAX_SAMPLES)
    *centre, factor = instance.originals.source_frame
    truth = np.append(data.truth[:3, :3], factor * data.truth[:3] @ [*centre, 1])
    errors = np.full(MAX_SAMPLES, np.inf)
    np.fmin.at(errors, indices[0, :count], np.abs(rows[MODEL:, :count].T - truth).max(axis=1))
    return errors
