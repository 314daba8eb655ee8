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
    # Open3D does not refit, so it needs a tight threshold. Both get that one too.
    thresholds = cases[0].threshold, _CHOI_THRESHOLD_M
    schedule = [
        turn
        for case in cases
        for threshold in thresholds
        for turn in turns(case.instance, threshold, [OURS, "open3d"], 1)
    ]
    error_of = {case.instance: case.error for case in cases}
    rows = []
    for (instance, threshold, method, _), _, _, model in race(schedule, 600, name):
        assert instance.clouds
        found = (
            model is not None
            and error_of[instance](model) <= FAILURE["rigid3d"]
            and instance.clouds.overlap(model) >= STANDARD_OVERLAP
        )
        rows.append((threshold, method, found))
    recalls = pd.DataFrame(rows, columns=["threshold", "method", "found"])
    recalls = recalls.pivot_table("found", "threshold", "method")[[OURS, "open3d"]]
    lead = (recalls[OURS] - recalls["open3d"]).min()
    return section(
        f"Recall on {name}",
        f"Its {len(cases)} scored true pairs, by the official protocol at 30% overlap, one seed.",
        table(
            ["Threshold, m", *recalls],
            [[threshold, *(f"{x:.1%}" for x in row)] for threshold, row in recalls.iterrows()],
        ),
        targets=[target("At least Open3D's, at each threshold", f"{100 * lead:+.1f}", lead >= 0)],
    )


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
