"""What each idea in `lr-plus` is worth, and where its time goes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lrbench.config import load_config
from lrbench.datasets.store import Dataset
from lrbench.estimation.estimate import estimate, warm_up
from lrbench.estimation.result import STAGES
from lrbench.estimation.settings import PROBLEMS
from lrbench.messages import progress
from scripts.bench.measuring import figure, section, table, timed
from scripts.bench.race import OURS
from scripts.bench.truths import FAILURE, synthetic_case

WITHOUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "samples in runs": {"sample_run": 1},
    "the screen": {"rejection_odds": math.inf},
    "its narrowing": {"narrows_screen": False},
    "congruence by distance": {"congruence_ratio": 0.9, "congruence_tolerance": 0.0},
    "optimising near-best fits": {"near_best_ratio": 1.0},
    "the correction for chance": {"corrects_for_chance": False},
    "the robust finish": {"robust_finish": False},
}
_RATES = {"homography": 0.1, "pnp": 0.03, "rigid3d": 0.03}
_SCENES = 100


def ideas(samples: Dataset, seeds: int) -> str:
    config, real, synthetic = load_config(), [], []
    settings = {
        (problem, idea): replace(config.settings(problem, OURS), **changes)
        for problem in PROBLEMS
        for idea, changes in WITHOUT.items()
    }
    for entry in progress(samples.entries(), "ablation", "instance"):
        instance, problem = samples.load(entry), entry.problem
        arguments = problem, instance.source, instance.target, entry.best_threshold, OURS
        warm_up(problem)
        for seed in range(seeds):
            for idea in WITHOUT:
                seconds, result = timed(estimate, *arguments, settings[problem, idea], seed)
                success = result.inliers.sum() / entry.best_inliers
                real.append((problem, idea, entry.name, seconds, success))
    for problem in PROBLEMS:
        for seed in progress(range(_SCENES), problem, "scene"):
            instance, threshold, error = synthetic_case(problem, 2000, _RATES[problem], seed)
            arguments = problem, instance.source, instance.target, threshold, OURS
            for idea in WITHOUT:
                model = estimate(*arguments, settings[problem, idea], seed).model
                value = math.inf if model is None else error(model)
                synthetic.append((problem, idea, value, value > FAILURE[problem]))

    keys = ["problem", "idea"]
    means = pd.DataFrame(real, columns=[*keys, "name", "seconds", "success"])
    means = means.groupby([*keys, "name"]).mean()
    seconds = np.exp(means["seconds"].map(math.log).groupby(keys).mean())
    success = means["success"].groupby(keys).mean()
    scenes = pd.DataFrame(synthetic, columns=[*keys, "error", "failed"]).groupby(keys)
    errors, failures = scenes["error"].median(), scenes["failed"].sum()
    rows = [
        [
            idea,
            *(f"{seconds[p, idea] / seconds[p, 'nothing']:.2f}x" for p in PROBLEMS),
            " / ".join(f"{success[p, idea]:.3f}" for p in PROBLEMS),
            " / ".join(f"{errors[p, idea] / errors[p, 'nothing']:.2f}" for p in PROBLEMS),
            " / ".join(str(failures[p, idea]) for p in PROBLEMS),
        ]
        for idea in WITHOUT
    ]
    return section(
        "What each idea is worth",
        "`lr-plus` with one idea switched off. Time (a geometric mean, over that of the whole) and "
        f"success are on the authors' instances, over {seeds} seeds. The median error (over that "
        f"of the whole) and the failures are on {_SCENES} synthetic scenes of 2,000 matches, at "
        f"{' / '.join(f'{_RATES[p]:.0%}' for p in PROBLEMS)} inliers. Triples are in the order of "
        "the problems.",
        table(["Without", *PROBLEMS, "Success", "Error", "Failures"], rows),
    )


def stages(samples: Dataset, seeds: int) -> str:
    config, rows = load_config(), []
    used = [stage for stage in STAGES if stage != "hashing"]
    for entry in samples.entries():
        instance, problem = samples.load(entry), entry.problem
        arguments = problem, instance.source, instance.target, entry.best_threshold, OURS
        warm_up(problem)
        runs = [estimate(*arguments, config.settings(problem, OURS), s).stats for s in range(seeds)]
        ns = {stage: 1e9 * sum(run.stage_seconds[stage] for run in runs) for stage in used}
        work = {
            "setup": seeds * entry.matches,
            "sampling": sum(run.samples for run in runs),
            "fitting": sum(run.fits for run in runs),
            "verification": sum(run.hypotheses for run in runs),
            "local_optimisation": sum(run.local_optimisations for run in runs),
        }
        total = sum(ns.values())
        rows.append(
            [entry.name, *(f"{figure(ns[s] / work[s])} ({ns[s] / total:.0%})" for s in used)]
        )
    units = ["Set-up, a match", "Sampling, a sample", "Fitting, a fit"]
    units += ["Verification, a hypothesis", "Optimisation and finish, a model"]
    return section(
        "The cost of each stage",
        f"Nanoseconds in `lr-plus`, with the stage's share of the time, over {seeds} seeds.",
        table(["Instance", *units], rows),
    )
