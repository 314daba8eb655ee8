"""What a reader must know before trusting a table."""

from collections import Counter
from collections.abc import Iterator

from lrbench.datasets.store import DatasetStore
from lrbench.errors import LrbenchError
from lrbench.messages import counted
from lrbench.problems import PROBLEMS, in_order
from lrbench.problems.record import RADIANS
from lrbench.report import published
from lrbench.report.comparison import Comparison, Contender, without_budget
from lrbench.report.protocol import run_command
from lrbench.trials.reading import Results, Series
from lrbench.trials.row import COMPLETED
from lrbench.trials.threshold import Threshold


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
    for problem in in_order({series.instance.problem for series in results.series}):
        if problem not in PROBLEMS:
            yield (
                f"Left out: the trials on {problem}, since no installed package has that problem. "
                "`lrbench export` still shows them."
            )
    machines = {series.machine for series in results.series if series.instance.current}
    if len(machines) > 1:
        yield f"The results come from {len(machines)} kinds of machine. Each has its own tables."


def unrun_notes(stored: list[Series], datasets: DatasetStore) -> Iterator[str]:
    done = {(series.instance.dataset, series.instance.problem) for series in stored}
    untouched = []
    for name in datasets.names():
        try:
            problems = datasets.open(name).manifest.thresholds
        except LrbenchError as error:
            yield f"The dataset {name} cannot be read: {error}."
            continue
        unrun = [problem for problem in problems if (name, problem) not in done]
        if len(unrun) == len(problems):
            untouched.append(name)
        elif unrun:
            options = "".join(f" --problem {problem}" for problem in unrun)
            yield (
                f"{name} is prepared, but has no trial on {', '.join(unrun)}; "
                f"run `lrbench run --dataset {name}{options}`."
            )
    if untouched:
        options = "".join(f" --dataset {name}" for name in untouched)
        yield f"Some datasets are prepared, but have no trial; run `lrbench run{options}`."


def data_notes(comparison: Comparison) -> Iterator[str]:
    provenance = comparison.manifest.provenance
    if provenance.synthetic:
        yield "Synthetic data: these figures say nothing about the paper's datasets."
    if provenance.stand_in:
        yield "Stand-in data: the files are not the published ones."
    if provenance.partial:
        yield "Partial data: the dataset lacks some of its source's instances."


def success_notes(comparison: Comparison) -> Iterator[str]:
    instances = comparison.instances
    if any(contender.means["has_truth"].any() for contender in comparison.contenders):
        yield "Success counts inliers, which a wrong model has too. Judge by the errors."
    if not all(instance.searched for instance in instances):
        yield (
            f"No long search was made at the threshold {comparison.threshold}. The best known "
            "counts are those of the stored models and of the trials, so success may be "
            "overstated; prepare the dataset at that threshold to mend that."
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
    methods = [contender.setup.method for contender in comparison.contenders]
    papers = (
        published.REDWOOD if comparison.manifest.provenance.scenes else published.ZUBUD
    ).methods
    if absent := [method for method in papers if method not in methods]:
        trials = max(int(c.means["trials"].max()) for c in comparison.contenders)
        command = run_command(comparison.dataset, absent, trials, "--problem", comparison.problem)
        yield f"Of the paper's methods, this lacks {' and '.join(absent)}; run {command}."
    if any(c.label != c.setup.method for c in comparison.contenders):
        yield "Brackets show the seed, the version, or settings other than the packaged ones." + (
            " Each has its own rows; none are pooled." if len(set(methods)) < len(methods) else ""
        )


def trial_notes(results: Results, comparison: Comparison) -> Iterator[str]:
    prepared = comparison.prepared
    if len(engines := {each.engine for each in comparison.contenders} - {None}) > 1:
        yield f"Our methods ran on {len(engines)} different engines. Each has its own rows."
    for contender in comparison.contenders:
        counts = contender.means["trials"]
        most, label = int(counts.max()), contender.label
        command = _command(comparison, contender, most)
        if len(counts) < prepared:
            yield (
                f"{label} has run on {len(counts):,} of {counted(prepared, 'instance')}; "
                f"{command} does the rest."
            )
        elif short := int((counts < most).sum()):
            yield (
                f"{label} has fewer than {most:,} trials on {counted(short, 'instance')}; "
                f"{command} does the rest."
            )
        statuses = Counter(
            status
            for series, broken in zip(contender.series, contender.means["broken"], strict=True)
            if broken
            for (status,) in results.rows(series, ["status"])
            if status not in COMPLETED
        )
        if statuses:
            kinds = ", ".join(f"{status}: {count:,}" for status, count in sorted(statuses.items()))
            yield (
                f"{label}: {counted(statuses.total(), 'trial')} ended in an error, an abort or a "
                f"timeout ({kinds}), counted as failed; `lrbench export` has the messages, "
                f"and {_command(comparison, contender, most, '--retry-errors')} tries them again."
            )


def _command(comparison: Comparison, contender: Contender, trials: int, *more: str) -> str:
    options = ["--problem", comparison.problem, *more]
    if seed := contender.series[0].run_seed:
        options += ["--seed", str(seed)]
    departures, manifest, problem = (
        contender.setup.departures,
        comparison.manifest,
        comparison.problem,
    )
    if budget := departures.get("max_samples"):
        options += ["--max-samples", str(budget)]
    own = Threshold.of(problem, manifest.thresholds[problem], manifest.thresholds_px.get(problem))
    has_cameras = any(map(manifest.focal_px, manifest.instances))
    by_file = comparison.threshold != own and comparison.threshold.unit == RADIANS and has_cameras
    if comparison.threshold != own and not by_file:  # with cameras, the flag takes only pixels
        options += ["--threshold", repr(comparison.threshold.value)]
    command = run_command(comparison.dataset, [contender.setup.method], trials, *options)
    return command + ", with the same --config," * bool(by_file or without_budget(departures))
