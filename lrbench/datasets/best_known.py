"""The largest inlier count that a long search finds: the denominator of the paper's "success"."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from lrbench.config import Config
from lrbench.config.layers import Table
from lrbench.datasets.instance import Array, Instance
from lrbench.datasets.manifest import Entry
from lrbench.estimation.estimator import Estimator, search_entry
from lrbench.estimation.native.sources import digest
from lrbench.estimation.result import CASES
from lrbench.fingerprint import engine_version
from lrbench.formats.array_cache import Cache
from lrbench.problems import geometry_of, problem_named

_METHODS = ("lr-plus", "lr", "ransac")


def searched_models(
    instance: Instance, threshold: float, config: Config, search: Table, cache: Cache
) -> list[Array]:
    """The models that the long search finds. `search` has the keys of [best_known]."""
    cost = problem_named(instance.problem).sample_cost
    search = search | {key: -(-search[key] // cost) for key in ("max_samples", "max_match_tests")}
    settings = [dataclasses.asdict(config.settings(instance.problem, m)) for m in _METHODS]
    kernels = digest(search_entry(geometry_of(instance.problem)))  # they may be another package's
    key = engine_version(), kernels, instance.digest, threshold, search, settings
    found = cache.arrays(
        "best-known",
        key,
        lambda: {"models": np.array([*_search(instance, threshold, config, search)])},
    )
    return list(found["models"])


def recount(instance: Instance, entry: Entry, threshold: float) -> int:
    """A lower bound for a threshold other than the search's, from the models at hand."""
    models = [np.array(entry.best_model)] if entry.best_model else []
    return best_of(instance, threshold, models)[0]


def best_of(instance: Instance, threshold: float, models: list[Array]) -> tuple[int, Array | None]:
    """The best of these models and the truth, with its inlier count."""
    if instance.truth is not None:
        models = [instance.truth, *models]
    counted = [(instance.count_inliers(model, threshold), model) for model in models]
    return max(counted, key=lambda pair: pair[0], default=(0, None))


def _search(instance: Instance, threshold: float, config: Config, search: Table) -> Iterator[Array]:
    """Bounded by work and not by the clock, so that every machine finds the same."""
    geometry = geometry_of(instance.problem)
    # RANSAC tests every match on every sample; the others' time hardly depends on their number.
    affordable = max(1, search["max_match_tests"] // len(instance.source))
    budgets = dict.fromkeys(_METHODS, int(search["max_samples"]))
    budgets["ransac"] = min(budgets["ransac"], affordable)
    share = -(-search["max_samples"] // search["seeds"])
    # Above every trial's seed, so that no trial repeats a search
    seeds = iter(range(2**63, 2**64))
    for method, samples_left in budgets.items():
        for _ in range(search["seeds"]):
            if samples_left <= 0:
                break
            settings = dataclasses.replace(
                config.settings(instance.problem, method),
                confidence=search["confidence"],
                local_samples=search["local_samples"],
                # `exhaustive` shares out all of lr-plus's samples, however easy the instance.
                min_samples=share if search["exhaustive"] and method == "lr-plus" else 0,
                near_best_ratio=1.0 if search["exhaustive"] else 0.7,
                max_samples=samples_left,
            )
            estimator = Estimator(geometry, method, settings)
            result = estimator.estimate(instance.source, instance.target, threshold, next(seeds))
            samples_left -= result.stats.samples
            model = result.candidate if result.reason in CASES else result.model
            if model is not None:
                yield model
