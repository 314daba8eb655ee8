"""`lr-plus` against the fastest installed peer on each of the authors' instances."""

import pandas as pd
from scipy.stats import gmean

from lrbench.datasets.store import Dataset
from scripts.bench.measuring import figure, section, table, target
from scripts.bench.race import OURS, Finish, installed_peers, race, turns

# The least speed-up in the geometric mean, and on the worst instance
TARGETS = {"homography": (3, 1), "pnp": (20, 5), "rigid3d": (100, 30)}
_HEAT_SEEDS, _HEAT_LIMIT_S = 2, 10
_QUALIFYING = 3  # times the fastest peer's time in the heat
_FINAL_LIMIT_S = 120


def compare(samples: Dataset, seeds: int) -> str:
    entries = samples.entries()
    cases = [(samples.load(e), samples.manifest.thresholds[e.problem]) for e in entries]
    schedule = [
        turn
        for instance, threshold in cases
        for turn in turns(instance, threshold, installed_peers(instance.problem), _HEAT_SEEDS)
    ]
    heat = _means(race(schedule, _HEAT_LIMIT_S, "heat"))
    schedule = []
    for instance, threshold in cases:
        ms = heat["ms"][instance.name].dropna()
        finalists = ms.index[ms <= _QUALIFYING * ms.min()]
        schedule += turns(instance, threshold, [OURS, *finalists], 1 + seeds)
    final = _means([f for f in race(schedule, _FINAL_LIMIT_S, "final") if f.turn.seed > 0])

    records = []
    for entry in entries:
        ours, peers = final.loc[entry.name].loc[OURS], final.loc[entry.name].drop(OURS)
        rival = peers.loc[peers["ms"].idxmin()]
        records.append(
            {
                "instance": entry.name,
                "problem": entry.problem,
                "ms": ours.ms,
                "rival": rival.name,
                "rival_ms": rival.ms,
                "speed_up": rival.ms / ours.ms,
                "inliers": ours.inliers,
                "rival_inliers": rival.inliers,
                "success": ours.inliers / entry.best_inliers,
            }
        )
    results = pd.DataFrame(records).set_index("instance")
    return section(
        "`lr-plus` against its peers",
        f"Means over {seeds} seeds, after a round that warms everyone up. The rival is the peer of "
        "least mean time on that instance.",
        _final_table(results),
        f"The heat, in mean milliseconds over {_HEAT_SEEDS} seeds. Peers within {_QUALIFYING} "
        f"times the fastest run the final above. A call is stopped after {_HEAT_LIMIT_S} s.",
        _heat_table(heat.loc[results.index]),
        targets=_targets(results),
    )


def _means(finishes: list[Finish]) -> pd.DataFrame:
    """By instance and method. A crashed call has no time and no count, so it harms neither."""
    rows = []
    for (instance, threshold, method, _), status, seconds, model in finishes:
        inliers = 0 if model is None else instance.count_inliers(model, threshold)
        counted = inliers if status == "ok" else None
        rows.append((instance.name, method, seconds * 1e3, counted, status == "stopped"))
    frame = pd.DataFrame(rows, columns=["instance", "method", "ms", "inliers", "stopped"])
    return frame.groupby(["instance", "method"]).mean()


def _final_table(results: pd.DataFrame) -> str:
    return table(
        ["Instance", "`lr-plus`, ms", "Rival", "Its ms", "Speed-up", "Inliers", "Its inliers"],
        [
            [
                name,
                figure(r.ms),
                r.rival,
                figure(r.rival_ms),
                f"{figure(r.speed_up)}x",
                f"{r.inliers:.1f}",
                f"{r.rival_inliers:.1f}",
            ]
            for name, r in results.iterrows()
        ],
    )


def _heat_table(heat: pd.DataFrame) -> str:
    cells = heat["ms"].map(figure).mask(heat["ms"].isna(), "crashed")
    cells = cells.mask(heat["stopped"] > 0, "stopped").unstack(fill_value="")
    cells = cells.loc[heat.index.unique("instance")]
    return table(["Instance", *cells.columns], cells.itertuples())


def _targets(results: pd.DataFrame) -> list[str]:
    lines = []
    for problem, (mean, worst) in TARGETS.items():
        ratios = results["speed_up"][results["problem"] == problem]
        lines += [
            target(f"{problem}, {scope} at least {least}x", f"{figure(value)}x", value >= least)
            for scope, least, value in (
                ("geometric mean", mean, gmean(ratios)),
                ("worst instance", worst, ratios.min()),
            )
        ]
    shares = (results["inliers"] / results["rival_inliers"]).sort_values()
    lowest = shares[(shares < 0.99) | (shares == shares.min())]
    success = results["success"].mean()
    return [
        *lines,
        target(
            "At least 99% of the rival's inliers on every instance",
            ", ".join(f"{share:.1%} on {name}" for name, share in lowest.items()),
            shares.min() >= 0.99,
        ),
        target("At least 0.93 of the best known on average", f"{success:.3f}", success >= 0.93),
    ]
