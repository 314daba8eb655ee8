"""Single kernels on synthetic data: two solvers beside PoseLib's, and verification."""

from functools import partial

import numpy as np
import poselib
from scipy.spatial.transform import Rotation

from lrbench.config import load_config
from lrbench.estimation.estimator import estimator_of
from lrbench.estimation.search.rows import MAX_SAMPLES
from lrbench.estimation.stages import Stages
from lrbench.problems import geometry_of
from lrbench.problems.motions import motion_of, move
from lrbench.problems.synthetic import SyntheticMatches, generate
from lrbench.problems.two_view import essential_of
from scripts.bench.measuring import PUBLIC_API, figure, median_seconds, section, table

BATCHES = 10
FEW_MATCHES = (6, 18)
POSE_TOLERANCE = 1e-3
# The baseline, half the image's side in focal lengths, and the depths
VIEWS = {
    "Wide baseline": (1.5, 0.6, (4, 8)),
    "Baseline 0.2": (0.2, 0.6, (4, 8)),
    "Baseline 0.05": (0.05, 0.6, (4, 8)),
    "Narrow view": (1.5, 0.05, (5.7, 6.3)),
}
_TIMING = (
    f"PoseLib is timed inside its RANSAC on {FEW_MATCHES[0]} and on {FEW_MATCHES[1]} matches, "
    "and extrapolated to none, which takes its scoring out."
)


def p3p() -> str:
    rng = np.random.default_rng(0)
    times = _solver_times("pnp", BATCHES, rng)
    errors = np.concatenate([_pose_errors(rng) for _ in range(50)])
    found = np.mean(errors < POSE_TOLERANCE)
    return section(
        "P3P",
        f"Drawing and solving on noise-free synthetic scenes, all solutions and their poses. "
        f"{_TIMING} A pose is found if no entry of its "
        f"rotation or translation, in a scene of radius 0.5, is off by {POSE_TOLERANCE}; "
        f"the median error of {len(errors):,} samples is {np.median(errors):.0e}, and "
        f"{found:.2%} find it.",
        times,
    )


def five_point() -> str:
    rng = np.random.default_rng(0)
    times, rows = _solver_times("essential", 1, rng), []
    for name, view in VIEWS.items():
        found = np.hstack([_essential_errors(rng, *view) for _ in range(50)]) < POSE_TOLERANCE
        rows.append([name, *(f"{share:.1%}" for share in found.mean(axis=1))])
    return section(
        "Five points",
        "Drawing and solving on noise-free synthetic scenes, all solutions and their poses. "
        f"{_TIMING} The shares are of {found.shape[1]:,} samples, the same for both, with a "
        f"solution within {POSE_TOLERANCE} of the true E at unit norm. Depths are 4 to 8, and the "
        "narrow view spans 0.1 focal lengths.",
        times,
        table(["True E found", "lrbench", "PoseLib"], rows),
    )


def _solver_times(problem: str, batches: int, rng: np.random.Generator) -> str:
    samples, seconds = batches * MAX_SAMPLES, []
    for _ in range(20):
        data = generate(problem, FEW_MATCHES[1], 1.0, rng, noise=0.0)
        calls = {n: partial(_poselib_ransac, problem, data, n, samples) for n in FEW_MATCHES}
        calls[0] = partial(_draw_and_solve, _laid_out(problem, data), batches)
        seconds.append(list(median_seconds(calls, 3).values()))
    few, more, ours = np.mean(seconds, axis=0) / samples * 1e9
    theirs = few - (more - few) * FEW_MATCHES[0] / (FEW_MATCHES[1] - FEW_MATCHES[0])
    names = "lrbench", f"PoseLib, {FEW_MATCHES[0]} matches", "PoseLib, without scoring"
    return table(
        ["Solver", "ns a sample"], zip(names, map(figure, (ours, few, theirs)), strict=True)
    )


def verification() -> str:
    sizes, rows = (1_000, 10_000, 100_000), []
    for problem in PUBLIC_API:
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


def _poselib_ransac(problem: str, data: SyntheticMatches, matches: int, samples: int) -> None:
    camera = {"model": "SIMPLE_PINHOLE", "width": 1, "height": 1, "params": [1000.0, 0.0, 0.0]}
    source, target = data.source[:matches], data.target[:matches]
    options = {"min_iterations": samples, "max_iterations": samples}
    if problem == "pnp":
        pixels = 1000 * target[:, :2] / target[:, 2:]
        _, info = poselib.estimate_absolute_pose(pixels, source, camera, options)
    else:
        _, info = poselib.estimate_relative_pose(
            1000 * source, 1000 * target, camera, camera, options
        )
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


def _essential_errors(
    rng: np.random.Generator, baseline: float, half_side: float, depths: tuple[float, float]
) -> np.ndarray:
    """Ours and PoseLib's, for each of 100 samples. The second camera faces the scene's middle."""
    count, centre = 500, Rotation.random(random_state=rng).apply([baseline, 0, 0])
    rays = np.column_stack([rng.uniform(-half_side, half_side, (count, 2)), np.ones(count)])
    turn = Rotation.align_vectors([[0, 0, 1]], [[0, 0, np.mean(depths)] - centre])[0].as_matrix()
    pose = motion_of(turn, -turn @ centre)
    seen = move(pose, rays * rng.uniform(*depths, (count, 1)))
    data = SyntheticMatches(rays[:, :2], seen[:, :2] / seen[:, 2:], pose, np.ones(count, bool))
    stages, samples = _laid_out("essential", data), np.arange(count).reshape(-1, 5)
    stages.lanes(stages.rows.sample, 5, len(samples), np.uint32)[:] = samples
    owners = stages.lanes(stages.rows.sample, 1, stages.solve(len(samples)), np.uint32)[:, 0] // 5
    found = [(0, owner, essential_of(stages.matrix(lane))) for lane, owner in enumerate(owners)]
    first, second = (each / np.linalg.norm(each, axis=1)[:, None] for each in (rays, seen))
    for owner, rows in enumerate(stages.order[samples]):
        found += [(1, owner, E) for E in poselib.essential_matrix_5pt(first[rows], second[rows])]
    truth, errors = essential_of(pose) / (baseline * 2**0.5), np.full((2, len(samples)), np.inf)
    for solver, owner, matrix in found:
        unit = matrix / np.linalg.norm(matrix) * np.sign(np.sum(matrix * truth))
        errors[solver, owner] = np.fmin(errors[solver, owner], np.linalg.norm(unit - truth))
    return errors
