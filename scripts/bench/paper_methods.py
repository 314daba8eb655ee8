"""The paper's three methods on the authors' instances, and OpenCV's USAC on the hard PnP ones."""

import pandas as pd

from lrbench.config import load_config
from lrbench.datasets.store import Dataset
from lrbench.messages import progress
from lrbench.methods.registry import all_methods
from scripts.bench.measuring import figure, section, table, target, timed

METHODS = ("ransac", "sprt", "sprt-tuned", "lr")


def compare(samples: Dataset, seeds: int) -> str:
    trials = _trials(samples, seeds)
    means = trials.groupby(["instance", "method"], sort=False).mean().unstack()
    means = means.loc[trials["instance"].unique()]
    ms, success = means["seconds"] * 1e3, means["success"]
    rows = [
        [name, *(f"{figure(ms[m][name])} ({success[m][name]:.2f})" for m in METHODS)]
        for name in ms.index
    ]
    lr, ransac = success["lr"].mean(), success["ransac"].mean()
    rows.append(["Mean success", *(f"{success[m].mean():.3f}" for m in METHODS)])

    hard = ms.dropna(subset="opencv")
    hard.loc["Mean"] = hard.mean()
    speed_ups = hard[["opencv", "ransac", "sprt", "sprt-tuned"]].div(hard["lr"], axis=0)
    success.loc["Mean"] = success.dropna(subset="opencv").mean()
    hard_rows = [
        [name, f"{figure(hard['opencv'][name])} ({success['opencv'][name]:.2f})"]
        + [f"{ratio:.1f}x" for ratio in speed_ups.loc[name]]
        for name in hard.index
    ]
    return section(
        "The paper's methods on the authors' instances",
        f"Mean milliseconds of a whole call, and mean success in brackets, over {seeds} seeds, "
        "with the methods taking turns. Success is inliers over the best known.",
        table(["Instance", *METHODS], rows),
        "On the PnP instances under 10% inliers, each method's time over `lr`'s. Below 1 it is "
        "the faster one.",
        table(["Instance", "OpenCV, ms", *(f"{m} / lr" for m in speed_ups)], hard_rows),
        targets=[
            target(
                "`lr` within 2 points of `ransac`",
                f"{100 * (lr - ransac):+.1f}",
                lr >= ransac - 0.02,
            ),
            target("Both at least 0.90", f"{lr:.3f} and {ransac:.3f}", min(lr, ransac) >= 0.9),
            *(
                target(
                    f"`lr` {least}x faster than `{rival}`, {scope}", f"{ratio:.1f}x", ratio >= least
                )
                for rival, least in (("opencv", 8), ("ransac", 5))
                for scope, ratio in (
                    ("in mean time", speed_ups[rival]["Mean"]),
                    ("on each instance", speed_ups[rival].min()),
                )
            ),
        ],
    )


def _trials(samples: Dataset, seeds: int) -> pd.DataFrame:
    config, rows = load_config(), []
    methods = all_methods(config)
    for entry in progress(samples.entries(), "paper", "instance"):
        instance, threshold = samples.load(entry), config.threshold(entry.problem)
        calls = {name: methods[name].estimate for name in METHODS}
        methods["lr"].warm_up(entry.problem)
        if entry.problem == "pnp" and entry.best_inliers < 0.1 * entry.matches:
            methods["opencv"].warm_up("pnp")
            calls["opencv"] = methods["opencv"].estimate
        for seed in range(seeds):
            for name, call in calls.items():
                seconds, (model, _) = timed(call, instance, threshold, seed)
                inliers = 0 if model is None else instance.count_inliers(model, threshold)
                rows.append((entry.name, name, seconds, inliers / entry.best_inliers))
    return pd.DataFrame(rows, columns=["instance", "method", "seconds", "success"])
