"""`lr-plus` with its sequential test, against `lr-plus` with the latent screen.

In each cell all the settings of hashing start, and after each scene the worse half leaves. The
comparison leans toward hashing: its tolerances are set from the true noise, and it is chosen on
the scenes that score it. An extrapolated cell also leaves out the pairs that the grids miss.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from lrbench.problems import geometry_of, residuals
from lrbench.problems.synthetic import SyntheticMatches
from lrbench.studies.bench import Bench, Record
from lrbench.studies.catalogue import CONTENDER, PATIENCE
from lrbench.studies.searches import Searcher


@dataclass
class Tally:
    searcher: Searcher
    found: int = 0
    seconds: float = 0.0


def crossover(bench: Bench) -> Iterator[Record]:
    bench = replace(bench, table=bench.table | {"noise": 1.0})
    table, noise, judge = bench.table, noise_level(bench), bench.searcher(CONTENDER)
    rule = bench.searcher("lr").varied(stopping="two-good", max_samples=10**15)
    cap = table["crossover_samples"].get(bench.problem, math.inf)
    widening = table["crossover_widening"].get(bench.problem, 1)
    tolerances = [widening * each for each in table["crossover_tolerances"]]
    for levels in table["crossover_thresholds"]:
        plain = replace(judge, threshold=levels * noise, kernels=table["crossover_kernels"])
        options = product(tolerances, table["crossover_table_bits"])
        rivals = [hashing(bench, plain, tolerance / levels, bits) for tolerance, bits in options]
        last_best = rivals
        for rate in sorted(table["crossover_rates"].get(bench.problem, ()), reverse=True):
            scenes = list(bench.scenes(table["crossover_matches"], rate, table["crossover_trials"]))
            count = rule.rule_samples(scenes[0][0]) or 1
            entrants = [plain.varied(hashes=False), *(rivals if count <= cap else last_best)]
            if count <= cap:
                entrants = [each.varied(max_samples=PATIENCE * count) for each in entrants]
            else:  # too short to show detection, so the last whole searches choose the grids
                entrants, scenes = [each.of_length(cap) for each in entrants], scenes[:1]
            tested, hashed = race(judge, entrants, scenes)
            last_best, best = [hashed.searcher], hashed.searcher.settings
            row = {"value": rate, "threshold": levels, "trials": len(scenes)}
            row |= {"tolerance_ratio": best.tolerance_ratio, "table_bits": best.table_bits}
            for prefix, tally in (("", tested), ("hashed_", hashed)):
                row[f"{prefix}found"] = tally.found if count <= cap else None
                row[f"{prefix}seconds"] = tally.seconds / len(scenes) * max(1, count / cap)
            yield row


def noise_level(bench: Bench) -> float:
    """The standard deviation of a right match's residual, along one of its axes."""
    ((scene, _),), geometry = bench.scenes(2000, 1, 1), geometry_of(bench.problem)
    errors = residuals(bench.problem, scene.truth, scene.source, scene.target)
    return math.sqrt(np.mean(errors**2) / geometry.shape.residual_dimension)


def hashing(bench: Bench, plain: Searcher, ratio: float, bits: int) -> Searcher:
    """The rigid rotation's tolerance is an angle, so it must be told to follow the other."""
    usual = plain.settings.tolerance_ratio * bench.config.threshold(bench.problem)
    angle = plain.settings.rotation_tolerance_rad * ratio * plain.threshold / usual
    if bench.problem not in bench.table["crossover_widening"]:
        plain = plain.varied(cross_check_ratio=bench.table["crossover_cross_check"])
    return plain.varied(
        hashes=True, tolerance_ratio=ratio, rotation_tolerance_rad=angle, table_bits=bits
    )


def race(
    judge: Searcher, entrants: list[Searcher], scenes: Iterable[tuple[SyntheticMatches, int]]
) -> tuple[Tally, Tally]:
    """The first entrant and the best of the others, whose worse half leaves after each scene."""
    first, *others = map(Tally, entrants)
    for trial, (scene, seed) in enumerate(scenes):
        for tally in [first, *others][:: -1 if trial % 2 else 1]:  # the first finds cold caches
            result = tally.searcher.search(scene, seed)
            tally.found += judge.is_true(scene, result)
            tally.seconds += result.stats.seconds
        others.sort(key=lambda tally: (-tally.found, tally.seconds))
        del others[math.ceil(len(others) / 2) :]
    return first, others[0]
