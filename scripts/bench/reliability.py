"""Whether `lr-plus` finds the model as often as its confidence says, and at 1% inliers."""

import numpy as np

from lrbench.estimation.settings import PROBLEMS
from lrbench.messages import progress
from scripts.bench.measuring import figure, section, table, target, timed
from scripts.bench.race import PUBLIC_API
from scripts.bench.truths import FAILURE, Case, synthetic_case

_RATES = (0.02, 0.05, 0.1, 0.2, 0.5)
_RUNS, _MATCHES = 1000, 2000


def confidence() -> str:
    rows, lowest = [], 1.0
    for problem in PROBLEMS:
        cells = []
        for rate in _RATES:
            if problem == "homography" and rate < 0.05:
                cells.append("")
                continue
            seeds = progress(range(_RUNS), f"{problem} {rate:.0%}", "run")
            runs = [_run(synthetic_case(problem, _MATCHES, rate, seed), seed) for seed in seeds]
            found = np.mean(runs, axis=0)[1]
            cells.append(f"{found:.1%}")
            lowest = min(lowest, found)
        rows.append([problem, *cells])
    return section(
        "The confidence",
        f"The share of {_RUNS:,} runs at confidence 0.99 that do not fail, each on a new synthetic "
        f"scene of {_MATCHES:,} matches.",
        table(["Inliers", *(f"{rate:.0%}" for rate in _RATES)], rows),
        targets=[target("At least 98.5%", f"{lowest:.1%} at worst", lowest >= 0.985)],
    )


def one_percent() -> str:
    rows, targets, runs = [], [], 20
    for problem in ("pnp", "rigid3d"):
        _run(synthetic_case(problem, 200, 0.5, 0), 0)
        cases = (synthetic_case(problem, 10_000, 0.01, seed) for seed in range(runs))
        seconds, found = np.transpose(
            [_run(case, seed, max_samples=10**8) for seed, case in enumerate(cases)]
        )
        rows.append(
            [problem, f"{found.sum():.0f}", *map(figure, np.percentile(seconds, [50, 100]))]
        )
        in_time = (found * (seconds < 1)).sum()
        claim = f"{problem} solved in under 1 s"
        targets.append(target(claim, f"{in_time:.0f} of {runs}", in_time == runs))
    return section(
        "1% inliers among 10,000 matches",
        f"{runs} synthetic scenes, with the sample limit raised to 100 million.",
        table(["Problem", "Found", "Median seconds", "Slowest"], rows),
        targets=targets,
    )


def _run(case: Case, seed: int, **options: int) -> tuple[float, bool]:
    instance, threshold, error = case
    arguments = instance.source, instance.target, threshold
    seconds, result = timed(PUBLIC_API[instance.problem], *arguments, seed=seed, **options)
    return seconds, result.success and error(result.model) <= FAILURE[instance.problem]
