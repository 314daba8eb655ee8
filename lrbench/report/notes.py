"""What a reader must know before trusting a table."""

from collections import Counter
from collections.abc import Iterator

from lrbench.messages import counted
from lrbench.report.comparison import Comparison
from lrbench.trials.reading import Results


def store_notes(results: Results) -> Iterator[str]:
    outdated: Counter[str] = Counter()
    for series in results.series:
        if not series.instance.current:
            outdated[series.instance.dataset] += series.trials
    for dataset, trials in outdated.items():
        yield (
            f"Left out: {counted(trials, 'trial')} on matches that {dataset} no longer has. "
            f"`lrbench export` still shows them, and `lrbench run --dataset {dataset}` runs the "
            "present matches."
        )
    machines = {series.machine for series in results.series if series.instance.current}
    if len(machines) > 1:
        yield f"The results come from {len(machines)} kinds of machine. Each has its own tables."


def comparison_notes(comparison: Comparison) -> Iterator[str]:
    provenance, instances = comparison.manifest.provenance, comparison.instances
    if provenance.synthetic:
        yield "Synthetic data: these figures say nothing about the paper's datasets."
    if provenance.stand_in:
        yield "Stand-in data: the files are not the published ones."
    if provenance.partial:
        yield "Partial data: the dataset lacks some of its source's instances."
    if not all(instance.searched for instance in instances):
        yield (
            f"No long search was made at the threshold {comparison.threshold:g}. The best known "
            "counts are those of the stored models and of the trials, so success may be "
            "overstated; prepare the dataset with the same --config to mend that."
        )
    if beaten := [
        instance for instance in instances if instance.trial_best > instance.prepared_best
    ]:
        most = max(instance.trial_best - instance.prepared_best for instance in beaten)
        yield (
            f"On {counted(len(beaten), 'instance')}, a trial beat the dataset's best known count, "
            f"by at most {counted(most, 'inlier')}. Success is measured against the larger count."
        )
    if empty := sum(instance.best_inliers == 0 for instance in instances):
        yield f"No model is known for {counted(empty, 'instance')}; success is 0 there."
    yield from _contender_notes(comparison)


def _contender_notes(comparison: Comparison) -> Iterator[str]:
    prepared = sum(entry.problem == comparison.problem for entry in comparison.manifest.instances)
    methods = [contender.setup.method for contender in comparison.contenders]
    if any(c.label != c.setup.method for c in comparison.contenders):
        yield "Brackets show the seed, or settings other than the packaged ones." + (
            " Each has its own rows; none are pooled." if len(set(methods)) < len(methods) else ""
        )
    for contender in comparison.contenders:
        if len(contender.series) < prepared:
            yield (
                f"{contender.label} has run on {len(contender.series):,} of "
                f"{counted(prepared, 'instance')}; its `lrbench run` command does the rest."
            )
        if broken := int(contender.trials["broken"].sum()):
            yield (
                f"{contender.label}: {counted(broken, 'trial')} ended in an error and count as "
                "failed; `lrbench export` has the messages."
            )
