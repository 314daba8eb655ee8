"""`lrbench run`"""

import math
from pathlib import Path

import click

from lrbench.cli.options import JOBS, PROBLEM, SEED, config_file, folders
from lrbench.config.rules import MAX_SAMPLES, MAX_TIMEOUT_S, MAX_TRIALS
from lrbench.errors import suggest
from lrbench.estimation.settings import KERNELS


@click.command()
@click.option(
    "--method",
    "method_names",
    multiple=True,
    metavar="NAME",
    help="Repeats; see `lrbench list`.  [default: the races of --config, else ransac, sprt and lr]",
)
@click.option(
    "--problem",
    "problems",
    multiple=True,
    type=PROBLEM,
    help="Repeats.  [default: all]",
)
@click.option(
    "--dataset", "datasets", multiple=True, metavar="NAME", help="Repeats.  [default: all prepared]"
)
@click.option(
    "--threshold",
    "thresholds",
    multiple=True,
    type=float,
    metavar="T",
    help="Repeats, for a row each. Pixels for images and wherever there are cameras; else the "
    "points' unit, or radians for bearings.  [default: the dataset's]",
)
@click.option(
    "--max-samples",
    multiple=True,
    type=click.IntRange(1, MAX_SAMPLES),
    metavar="N",
    help="Repeats, for a row each and a curve of accuracy against time.  [default: the settings']",
)
@click.option(
    "--kernels",
    multiple=True,
    type=click.Choice(KERNELS),
    help="Of our methods. Scalar ones use no vector instructions, like the paper's code. Repeats, "
    "for a row each.  [default: vector]",
)
@click.option(
    "--trials",
    type=click.IntRange(1, MAX_TRIALS),
    help="Trials of each method on each instance.  [default: the settings' for the dataset]",
)
@click.option("--seed", type=SEED, help="Gives every trial's seed.  [default: the settings']")
@click.option(
    "--jobs",
    type=JOBS,
    default=1,
    show_default=True,
    help="Worker processes, each with one thread.",
)
@click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, not on this machine."
)
@click.option(
    "--timeout",
    "timeout_s",
    type=click.FloatRange(0, MAX_TIMEOUT_S, min_open=True),
    metavar="SECONDS",
    help="Stop a trial after this long, and record that.  [default: no limit]",
)
@click.option(
    "--retry-errors", is_flag=True, help="Run again the trials that raised, crashed or timed out."
)
@config_file
@folders
def run(
    method_names: tuple[str, ...],
    problems: tuple[str, ...],
    datasets: tuple[str, ...],
    thresholds: tuple[float, ...],
    max_samples: tuple[int, ...],
    kernels: tuple[str, ...],
    trials: int | None,
    seed: int | None,
    jobs: int,
    scheduler: str | None,
    timeout_s: float | None,
    retry_errors: bool,
    config_path: Path | None,
    data_dir: Path,
    results_dir: Path,
) -> None:
    """Run the trials that are not stored yet."""
    from lrbench.config import load_config
    from lrbench.datasets.store import DatasetStore
    from lrbench.methods.registry import all_methods
    from lrbench.trials import runner
    from lrbench.trials.request import Request, requests
    from lrbench.trials.selection import select
    from lrbench.trials.store import open_store

    if timeout_s is not None and math.isnan(timeout_s):
        raise click.UsageError("--timeout must be a number of seconds.")
    if not all(0 < threshold < math.inf for threshold in thresholds):
        raise click.UsageError("--threshold must be a positive, finite number.")
    if scheduler is not None and not scheduler.strip():
        raise click.UsageError("--scheduler needs an address, such as tcp://HOST:8786.")
    if scheduler is not None and jobs != 1:
        raise click.UsageError("--jobs is for this machine; a cluster uses all of its threads.")
    config = load_config(config_path)
    known = all_methods(config)
    for name in method_names:
        if name not in known:
            raise click.UsageError(f"Unknown method {name!r}; {suggest(name, known)}")
    flags = Request(
        method_names, problems, datasets, thresholds, max_samples, trials, seed, timeout_s, kernels
    )
    data = DatasetStore(data_dir)
    experiments = [
        experiment
        for request in requests(flags, config, data)
        for experiment in select(data, config, request)
    ]
    with open_store(results_dir) as store:
        runner.run(store, experiments, jobs, retry_errors, scheduler)
