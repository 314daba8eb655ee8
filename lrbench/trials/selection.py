"""From the names that a user gave, or left out, to experiments."""

from collections.abc import Sequence

from lrbench.config import Config
from lrbench.datasets.preparation import Options, prepare
from lrbench.datasets.registry import PREPARERS
from lrbench.datasets.store import Dataset, DatasetStore
from lrbench.errors import LrbenchError, suggest
from lrbench.estimation.settings import PROBLEMS
from lrbench.messages import say
from lrbench.methods.contract import Method
from lrbench.trials.plan import Experiment

FALLBACK = "synthetic"


def select(
    store: DatasetStore,
    config: Config,
    methods: Sequence[Method],
    problems: Sequence[str] = (),
    datasets: Sequence[str] = (),
    trials: int | None = None,
    seed: int | None = None,
) -> list[Experiment]:
    """No problems or datasets means all that are prepared; no trials or seed, the config's."""
    for method in methods:
        if command := method.install_command():
            raise LrbenchError(f"the method {method.name} is not installed; run `{command}`")
    seed = config.section("run")["seed"] if seed is None else seed
    known = dict.fromkeys([*store.names(), *PREPARERS])
    for name in config.section("run")["trials_by_dataset"]:
        if name not in known:
            raise LrbenchError(
                f"[run.trials_by_dataset] names {name!r}, which is no dataset in {store.root}; "
                f"{suggest(name, known)}"
            )

    experiments = []
    for dataset, problem in _pairs(store, config, list(dict.fromkeys(problems)), datasets):
        if unable := [method.name for method in methods if problem not in method.problems]:
            say(f"Left out of {problem}, which they do not solve: {', '.join(unable)}.")
        if able := [method for method in methods if problem in method.problems]:
            threshold = _threshold(dataset, problem, config)
            count = trials or default_trials(config, dataset.name, dataset.manifest.preparer)
            experiments.append(Experiment(dataset, problem, threshold, able, count, seed))
    if not experiments:
        raise LrbenchError(
            "the chosen datasets, problems and methods do not meet; see `lrbench list`"
        )
    return experiments


def default_trials(config: Config, dataset: str, preparer: str) -> int:
    """Of each method on each instance. A renamed dataset follows its preparer."""
    table = "trials_by_dataset"
    counts = config.preset().section("run")[table] | config.section("run")[table]
    return counts.get(dataset, counts.get(preparer, config.section("run")["trials"]))


def _pairs(
    store: DatasetStore, config: Config, problems: list[str], names: Sequence[str]
) -> list[tuple[Dataset, str]]:
    datasets = [_open(store, name, config) for name in dict.fromkeys(names or store.names())]
    pairs = [
        (dataset, problem)
        for dataset in datasets
        for problem in problems or PROBLEMS
        if problem in dataset.manifest.thresholds
    ]
    covered = {problem for _, problem in pairs}
    uncovered = [p for p in problems or (() if datasets else PROBLEMS) if p not in covered]
    if uncovered and names:
        raise LrbenchError(
            f"no {uncovered[0]} instance is in {', '.join(names)}; see `lrbench list`"
        )
    if uncovered:
        say(f"Nothing is prepared for {', '.join(uncovered)}, so this run uses {FALLBACK} data.")
        fallback = _open(store, FALLBACK, config)
        pairs += [(fallback, problem) for problem in uncovered]
    return pairs


def _open(store: DatasetStore, name: str, config: Config) -> Dataset:
    prepared = store.names()
    if name in prepared:
        return store.open(name)
    if name == FALLBACK:
        return prepare(store, FALLBACK, FALLBACK, config, Options())
    if name in PREPARERS:
        raise LrbenchError(f"{name} is not prepared in {store.root}; run `lrbench prepare {name}`")
    known = dict.fromkeys([*prepared, *PREPARERS])
    raise LrbenchError(f"there is no dataset {name!r} in {store.root}; {suggest(name, known)}")


def _threshold(dataset: Dataset, problem: str, config: Config) -> float:
    """The dataset's own, unless the user's settings file asks for another."""
    own, asked = dataset.manifest.thresholds[problem], config.threshold(problem)
    if not config.overrides_threshold(problem) or asked == own:
        return own
    say(
        f"{dataset.name} was prepared at a {problem} threshold of {own:g}, and this run uses "
        f"{asked:g}. Its best known models are recounted at that; for a long search at "
        f"{asked:g}, prepare it with the same --config."
    )
    return asked
