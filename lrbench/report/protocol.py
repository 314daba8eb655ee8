"""Whether stored trials are the paper's experiment, and if not, what they lack."""

import math
import shlex
from collections.abc import Iterable, Sequence
from functools import cache

import pandas as pd

from lrbench.config import load_config
from lrbench.messages import counted
from lrbench.report import published
from lrbench.report.comparison import Comparison, Contender
from lrbench.trials.threshold import unit_of


def paper_dataset(comparison: Comparison) -> published.Dataset | None:
    """By how the data was prepared and checked, never by its name. It may be partial."""
    provenance, preparer = comparison.manifest.provenance, comparison.manifest.preparer
    if provenance.synthetic or provenance.stand_in:
        return None
    if preparer == "cambridge" and list(provenance.settings.get("scenes", ())) == ["OldHospital"]:
        return published.OLD_HOSPITAL
    return next((each for each in published.DATASETS if each.preparer == preparer), None)


def has_paper_threshold(comparison: Comparison) -> bool:
    value, unit = comparison.threshold
    return unit == unit_of(comparison.problem) and math.isclose(
        value, _paper_threshold(comparison.problem)
    )


def is_authors_data(comparison: Comparison) -> bool:
    """Whether it is on the instances that come with the authors' program."""
    return comparison.manifest.preparer == "samples" and not comparison.manifest.provenance.stand_in


def stands_in_for(comparison: Comparison) -> published.Dataset | None:
    """The paper's dataset, if this is other real data at that dataset's threshold."""
    is_other = not (paper_dataset(comparison) or is_authors_data(comparison))
    if is_other and not comparison.manifest.provenance.synthetic:
        for dataset in published.DATASETS:
            if dataset.problem == comparison.problem and has_paper_threshold(comparison):
                return dataset
    return None


def data_label(comparison: Comparison) -> str:
    """The dataset's name, with all that sets it apart from the paper's."""
    caveats = comparison.manifest.provenance.caveats
    if dataset := stands_in_for(comparison):
        caveats = [f"stand-in for {dataset.title}", *(c for c in caveats if c != "stand-in")]
    elif is_authors_data(comparison):
        caveats = ["the authors' instances", *caveats]
    caveats = [each for each in caveats if each != comparison.dataset]
    if not has_paper_threshold(comparison):
        caveats.append(f"at {comparison.threshold}")
    return comparison.dataset + (f" ({', '.join(caveats)})" if caveats else "")


def paper_success(
    means: pd.DataFrame, ransac: list[pd.DataFrame], lr: list[pd.DataFrame]
) -> pd.Series:
    """The paper's measure: the inliers over the most that any trial of RANSAC or LR found.

    It is unknown on an instance that only one of the two has run.
    """
    if not (ransac and lr):
        return pd.Series(math.nan, means.index)
    most = [
        pd.concat([each["most_inliers"] for each in runs], axis=1).max(axis=1)
        for runs in (ransac, lr)
    ]
    best = pd.concat(most, axis=1).max(axis=1, skipna=False).reindex(means.index)
    return means["inliers"] / best.where(best > 0)


def paper_success_of(comparison: Comparison, contender: Contender) -> pd.Series:
    ransac, lr = (
        [c.means for c in comparison.contenders if c.is_packaged and c.setup.method == method]
        for method in ("ransac", "lr")
    )
    return paper_success(contender.means, ransac, lr)


def shortfall(
    comparison: Comparison | None,
    dataset: published.Dataset,
    methods: Sequence[str],
    kernels: str = "vector",
) -> str | None:
    """What keeps these methods' trials from being the paper's experiment, and the remedy."""
    prepare = f"`lrbench prepare {dataset.preparer}`"
    if comparison is None or paper_dataset(comparison) != dataset:
        run = run_command(dataset.preparer, methods, dataset.trials)
        return f"no trial is on the real dataset; run {prepare} and {run}"
    if comparison.manifest.provenance.partial:
        run = run_command(dataset.preparer, methods, dataset.trials)
        return f"only a part of it is prepared; run {prepare} and {run}"
    options = [] if kernels == "vector" else ["--kernels", kernels]
    run = run_command(comparison.dataset, methods, dataset.trials, *options)
    if not has_paper_threshold(comparison):
        return f"the threshold is not the paper's; run {prepare} and {run} without --config"
    prepared = comparison.prepared
    for method in methods:
        if (contender := comparison.packaged(method, kernels)) is None:
            lacking = f"{kernels} kernels" if options else "the packaged settings"
            return f"{method} has not run with {lacking}; run {run}"
        if seed := contender.series[0].run_seed:
            seeded = *options, "--seed", str(seed)
            run = run_command(comparison.dataset, methods, dataset.trials, *seeded)
        if short := prepared - int((contender.means["trials"] >= dataset.trials).sum()):
            return (
                f"{method} lacks the paper's {counted(dataset.trials, 'trial')} on {short:,} of "
                f"{counted(prepared, 'instance')}; run {run}"
            )
        if broken := int(contender.means["broken"].sum()):
            return (
                f"{counted(broken, 'trial')} of {method} did not run to the end, which cuts its "
                f"time short; run {run} with `--retry-errors`"
            )
    return None


def run_command(dataset: str, methods: Iterable[str], trials: int, *options: str) -> str:
    chosen = [word for method in methods for word in ("--method", method)]
    words = ["lrbench", "run", "--dataset", dataset, *chosen, "--trials", str(trials), *options]
    return f"`{shlex.join(words)}`"


@cache
def _paper_threshold(problem: str) -> float:
    return load_config(None).threshold(problem)
