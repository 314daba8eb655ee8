"""Run the studies that are not stored yet."""

from collections.abc import Iterable
from pathlib import Path

from threadpoolctl import threadpool_limits

from lrbench.config import Config
from lrbench.config.layers import Table
from lrbench.errors import LrbenchError
from lrbench.fingerprint import engine_version
from lrbench.messages import progress, say
from lrbench.methods.engine import EngineMethod
from lrbench.problems import in_order, problem_named
from lrbench.studies import store, sweeps
from lrbench.studies.bench import Bench
from lrbench.studies.catalogue import CONTENDER, STUDIES
from lrbench.studies.collisions import collisions
from lrbench.studies.crossover import crossover
from lrbench.studies.families import contest
from lrbench.trials.machine import environment, machine_kind

_EXPERIMENTS = {
    "inlier-rate": sweeps.inlier_rate,
    "matches": sweeps.matches,
    "tolerance": sweeps.tolerance,
    "cell-size": sweeps.cell_size,
    "grids": sweeps.grids,
    "collisions": collisions,
    "confidence": sweeps.confidence,
    "crossover": crossover,
    "families": contest.families,
}


_BY_PROBLEM = ("easy_rate", "hard_rate", "timing_samples")


def run(results_dir: Path, config: Config, names: Iterable[str], quick: bool) -> None:
    # Whatever can be refused is refused before the first study has taken its time.
    planned = [_conditions(config, name, quick) for name in names]
    (results_dir / "studies").mkdir(parents=True, exist_ok=True)
    for conditions in planned:
        label = f"{conditions.name} (synthetic{', quick' * quick})"
        if study := store.find(results_dir, conditions):
            say(f"{label} is already stored.")
        else:
            study = _measure(config, conditions, label)
        store.save(results_dir, study)
    say(f"The studies are in {results_dir / 'studies'}; `lrbench report` shows them.")


def _conditions(config: Config, name: str, quick: bool) -> store.Conditions:
    table = config.section("studies") | (config.section("studies_quick") if quick else {})
    settings = {key: table[key] for key in ("seed", *STUDIES[name].keys)}
    if name == "families":
        settings |= contest.conditions(config, settings, table["problems"])
        return store.Conditions(name, quick, engine_version(), machine_kind(), settings)
    others = [CONTENDER] if name == "crossover" else settings.get("methods", ())
    try:
        methods = [EngineMethod(each, config) for each in ("lr", *others)]
    except LrbenchError as error:
        raise LrbenchError(f"methods in [studies]: {error}") from None
    problems = _problems(table)
    settings["thresholds"] = {problem: config.threshold(problem) for problem in problems}
    settings["estimators"] = {
        method.name: {problem: method.setup(problem).settings for problem in problems}
        for method in methods
    }
    return store.Conditions(name, quick, engine_version(), machine_kind(), settings)


def _problems(table: Table) -> list[str]:
    """Those that the settings have rates for, and choose."""
    keys = [*_BY_PROBLEM, *["problems"] * bool(table["problems"])]
    problems = in_order(set.intersection(*(set(table[key]) for key in keys)))
    if not problems:
        raise LrbenchError(
            f"{', '.join(keys)} must have a problem in common; mend [studies] or [studies_quick]"
        )
    for problem in problems:
        if problem_named(problem).scene is None:
            raise LrbenchError(f"{problem} has no synthetic scene; leave it out of [studies]")
    return problems


def _measure(config: Config, conditions: store.Conditions, label: str) -> store.Study:
    name = conditions.name
    problems = list(next(iter(conditions.settings["estimators"].values())))  # ours solves all
    with threadpool_limits(1):
        records = [
            {"problem": problem} | record
            for problem in progress(problems, label, "problem")
            for record in _EXPERIMENTS[name](Bench(config, conditions.settings, problem))
        ]
    return store.Study(conditions, environment(), store.as_table(name, records))
