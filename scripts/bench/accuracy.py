"""`lr-plus` and its peers against ground truth."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from lrbench.datasets.redwood.scoring import STANDARD_OVERLAP
from lrbench.datasets.store import Dataset
from lrbench.estimation.settings import PROBLEMS
from scripts.bench.measuring import figure, section, table, target
from scripts.bench.race import OURS, installed_peers, race, turns
from scripts.bench.truths import FAILURE, UNITS, Case, dataset_cases, synthetic_case

MOST_INSTANCES = 40
_TRIALS = 40  # of each method on a set, as nearly as whole seeds allow
_LIMIT_S = 5
_TIGHT_EVERY = 8
_CHOI_THRESHOLD_M = 0.075  # that of the Redwood benchmark's own registration
_RATES, _SCENES, _MATCHES = (0.1, 0.2, 0.4, 0.8), 50, 1000


def compare(real_sets: Mapping[str, Sequence[Case]]) -> str:
    sets = {
        f"synthetic {problem}": [
            synthetic_case(problem, _MATCHES, rate, seed)
            for rate in _RATES
            for seed in range(_SCENES)
        ]
        for problem in PROBLEMS
    } | dict(real_sets)
    rows, targets = [], []
    for name, cases in sets.items():
        problem = cases[0].instance.problem
        errors = _errors(name, cases, [OURS, *installed_peers(problem)])
        failed = errors > FAILURE[problem]
        ratios, surpluses = {}, {}
        for method in errors:
            done = errors[method].notna()
            label = f"{name}, {UNITS[problem]}" if method == OURS else ""
            median = errors[method].median()
            ratios[method] = errors[OURS][done].median() / median
            surpluses[method] = failed[OURS][done].sum() - failed[method].sum()
            own = done.sum(), figure(median), failed[method].sum()
            rows.append([label, method, *own, f"{ratios[method]:.2f}", failed[OURS][done].sum()])
        ratio, surplus = (pd.Series(each).drop(OURS) for each in (ratios, surpluses))
        targets.append(
            target(
                f"{name}, error within 1.05x of the best peer's and no more failures",
                f"{ratio.max():.2f}x and {surplus.max():+d}",
                ratio.max() <= 1.05 and surplus.max() <= 0,
            )
        )
    limits = ", ".join(f"{FAILURE[problem]:g} {UNITS[problem]}" for problem in PROBLEMS)
    return section(
        "Against ground truth",
        "The error is the mean transfer error where the images overlap, the camera's rotation, or "
        f"the RMS displacement of the points. No model, or an error over {limits}, is a failure. "
        f"A call that crashes or takes over {_LIMIT_S} s is not held against a peer: the last two "
        "columns give `lr-plus` on the calls that the peer finished.",
        table(["Set", "Method", "Calls", "Median error", "Failures", "Ours / its", "Ours"], rows),
        targets=targets,
    )


def recall(name: str, dataset: Dataset) -> str:
    cases = list(dataset_cases(dataset))
    # Open3D does not refit, so it needs a tight threshold, at which it takes up to minutes a pair.
    tight = [case._replace(threshold=_CHOI_THRESHOLD_M) for case in cases[::_TIGHT_EVERY]]
    rows, targets = [], []
    for chosen in (cases, tight):
        ours, theirs = _recalls(name, chosen)
        rows.append([chosen[0].threshold, len(chosen), f"{ours:.1%}", f"{theirs:.1%}"])
        claim = f"At least Open3D's at {chosen[0].threshold} m"
        targets.append(target(claim, f"{100 * (ours - theirs):+.1f}", ours >= theirs))
    return section(
        f"Recall on {name}",
        "Of the scored true pairs, by the official protocol at 30% overlap, with one seed. Open3D "
        f"does not refit, so every {_TIGHT_EVERY}th pair also runs at the tight threshold that it "
        "needs.",
        table(["Threshold, m", "Pairs", OURS, "open3d"], rows),
        targets=targets,
    )


def _recalls(name: str, cases: Sequence[Case]) -> tuple[float, float]:
    found = {OURS: 0, "open3d": 0}
    schedule = [turn for case in cases for turn in turns(*case[:2], list(found), 1)]
    error_of = {case.instance: case.error for case in cases}
    for (instance, _, method, _), _, _, model in race(schedule, 600, name):
        assert instance.clouds
        found[method] += (
            model is not None
            and error_of[instance](model) <= FAILURE["rigid3d"]
            and instance.clouds.overlap(model) >= STANDARD_OVERLAP
        )
    return found[OURS] / len(cases), found["open3d"] / len(cases)


def _errors(name: str, cases: Sequence[Case], methods: list[str]) -> pd.DataFrame:
    """A column a method: infinite for no model, and NaN for a peer's unfinished call."""
    seeds = math.ceil(_TRIALS / len(cases))
    schedule = [turn for case in cases for turn in turns(*case[:2], methods, seeds)]
    error_of = {case.instance: case.error for case in cases}
    columns: dict[str, list[float]] = {method: [] for method in methods}
    for turn, status, _, model in race(schedule, _LIMIT_S, name):
        error = math.inf if model is None else error_of[turn.instance](model)
        excused = status != "ok" and turn.method != OURS
        columns[turn.method].append(math.nan if excused else error if error >= 0 else math.inf)
    return pd.DataFrame(columns)
