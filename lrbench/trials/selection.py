"""From the names that a user gave, or left out, to experiments."""

import math
from collections.abc import Sequence

from lrbench.config import Config
from lrbench.datasets.preparation import Options, prepare
from lrbench.datasets.registry import PREPARERS
from lrbench.datasets.store import Dataset, DatasetStore
from lrbench.errors import LrbenchError, suggest
from lrbench.messages import say
from lrbench.methods.contract import Method, is_ranked
from lrbench.methods.engine import EngineMethod
from lrbench.methods.registry import PAPER_METHODS, all_methods
from lrbench.problems import BUILT_IN, PROBLEMS, in_order
from lrbench.problems.record import PIXELS, RADIANS
from lrbench.trials.plan import Experiment
from lrbench.trials.request import Request
from lrbench.trials.threshold import Threshold, unit_of

FALLBACK = "synthetic"


def select(store: DatasetStore, config: Config, request: Request) -> list[Experiment]:
    """One for each dataset, problem and threshold, with every method at every budget."""
    methods = _methods(config, request)
    seed = config.section("run")["seed"] if request.seed is None else request.seed
    known = dict.fromkeys([*store.names(), *PREPARERS])
    for name in config.section("run")["trials_by_dataset"]:
        if name not in known:
            raise LrbenchError(
                f"[run.trials_by_dataset] names {name!r}, which is no dataset in {store.root}; "
                f"{suggest(name, known)}"
            )

    pairs = _pairs(store, config, list(dict.fromkeys(request.problems)), request.datasets)
    for problem in dict.fromkeys(problem for _, problem in pairs):
        if problem not in PROBLEMS:
            say(f"Left out {problem}, since no installed package has that problem.")
        elif unable := [method for method in methods if problem not in method.problems]:
            say(f"Left out of {problem}, which they do not solve: {_names(unable)}.")
    fields = [(*pair, able) for pair in pairs if (able := _able(methods, *pair))]
    if not fields:
        raise LrbenchError(
            "the chosen datasets, problems and methods do not meet; see `lrbench list`"
        )
    if request.thresholds:
        _check_one_unit([(dataset, problem) for dataset, problem, _ in fields])

    experiments = []
    for dataset, problem, able in fields:
        trials = request.trials or default_trials(config, dataset.name, dataset.manifest.preparer)
        for value, unit in _thresholds(dataset, problem, config, request.thresholds):
            in_pixels = unit != unit_of(problem)
            limit_s = request.timeout_s
            experiments.append(
                Experiment(dataset, problem, value, able, trials, seed, in_pixels, limit_s)
            )
    return experiments


def default_trials(config: Config, dataset: str, preparer: str) -> int:
    """Of each method on each instance. A renamed dataset follows its preparer."""
    table = "trials_by_dataset"
    counts = config.preset().section("run")[table] | config.section("run")[table]
    return counts.get(dataset, counts.get(preparer, config.section("run")["trials"]))


def _methods(config: Config, request: Request) -> list[Method]:
    methods: list[Method] = []
    for budget in request.max_samples or (None,):
        limited = config if budget is None else config.forcing(max_samples=budget)
        known = all_methods(limited)
        for name in dict.fromkeys(request.methods or PAPER_METHODS):
            if name not in known:
                raise LrbenchError(
                    f"a race has the unknown method {name!r}; {suggest(name, known)}"
                )
            if command := (method := known[name]).install_command():
                raise LrbenchError(f"the method {method.name} is not installed; run `{command}`")
            if isinstance(method, EngineMethod) and request.kernels:
                methods += [EngineMethod(name, limited, k) for k in dict.fromkeys(request.kernels)]
            else:
                methods.append(method)
    return methods


def _able(methods: list[Method], dataset: Dataset, problem: str) -> list[Method]:
    able = [method for method in methods if problem in method.problems]
    ranked = [method for method in able if is_ranked(method)]
    if ranked and not all(entry.has_scores for entry in dataset.entries(problem)):
        say(f"Left out of {dataset.name}, whose matches lack scores: {_names(ranked)}.")
        return [method for method in able if not is_ranked(method)]
    return able


def _names(methods: list[Method]) -> str:
    return ", ".join(dict.fromkeys(method.name for method in methods))


def _pairs(
    store: DatasetStore, config: Config, problems: list[str], names: Sequence[str]
) -> list[tuple[Dataset, str]]:
    datasets = [_open(store, name, config) for name in dict.fromkeys(names or store.names())]
    pairs = [
        (dataset, problem)
        for dataset in datasets
        for problem in problems or in_order(dataset.manifest.thresholds)
        if problem in dataset.manifest.thresholds
    ]
    covered = {problem for _, problem in pairs}
    uncovered = [p for p in problems or (() if datasets else BUILT_IN) if p not in covered]
    if uncovered and names:
        raise LrbenchError(
            f"no {uncovered[0]} instance is in {', '.join(names)}; see `lrbench list`"
        )
    if uncovered:
        say(f"Nothing is prepared for {', '.join(uncovered)}, so this run uses {FALLBACK} data.")
        fallback = _open(store, FALLBACK, config)
        if absent := [p for p in uncovered if p not in fallback.manifest.thresholds]:
            raise LrbenchError(
                f"{FALLBACK} has no {absent[0]} instance either; run `lrbench prepare matches`, "
                f"or `lrbench prepare {FALLBACK}` if the problem has a scene"
            )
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


def _unit(dataset: Dataset, problem: str) -> str:
    """Of --threshold."""
    has_cameras = all(map(dataset.manifest.focal_px, dataset.entries(problem)))
    return PIXELS if unit_of(problem) == RADIANS and has_cameras else unit_of(problem)


def _check_one_unit(pairs: list[tuple[Dataset, str]]) -> None:
    units: dict[str, str] = {}
    for dataset, problem in pairs:
        units.setdefault(_unit(dataset, problem), f"{dataset.name}, {problem}")
    if len(units) > 1:
        meanings = " and ".join(f"{unit} for {where}" for unit, where in units.items())
        raise LrbenchError(
            f"the threshold would be in {meanings}; choose some with --dataset or --problem"
        )


def _thresholds(
    dataset: Dataset, problem: str, config: Config, given: Sequence[float]
) -> list[Threshold]:
    """Those given, else the one in the user's settings file, else the dataset's own."""
    manifest = dataset.manifest
    own = Threshold.of(problem, manifest.thresholds[problem], manifest.thresholds_px.get(problem))
    asked = [Threshold(float(value), _unit(dataset, problem)) for value in dict.fromkeys(given)]
    if not asked and config.overrides_threshold(problem):
        asked = [Threshold.of(problem, config.threshold(problem))]
    for threshold in asked:
        if given and threshold.unit == RADIANS and threshold.value >= math.pi / 2:
            raise LrbenchError(
                f"{dataset.name} has bearings and no cameras, so its threshold is in radians, and "
                f"{threshold.value:g} is over a right angle; give a smaller one, such as 0.005"
            )
        if threshold != own:
            say(
                f"{dataset.name} was prepared at a {problem} threshold of {own}, and this run uses "
                f"{threshold}. Its best known models are recounted at that, which bears on "
                "success but not on accuracy; for a long search, prepare it at that threshold."
            )
    return asked or [own]
