"""The studies that run whole searches. Each yields the rows of one problem."""

from collections.abc import Iterator
from dataclasses import replace

from lrbench.studies.bench import Bench, Case, Record
from lrbench.studies.catalogue import FULL_SUM

_HYPOTHESIS_STAGES = {
    "lr": ("sampling", "fitting", "hashing"),
    "ransac": ("sampling", "fitting", "verification"),
}
_TIMINGS_A_SCENE = 3


def inlier_rate(bench: Bench) -> Iterator[Record]:
    table = bench.table
    for rate in table["inlier_rates"]:
        if rate < table["least_rate"].get(bench.problem, 0):
            continue
        cases = [(rate, bench.searcher(method)) for method in table["methods"]]
        scenes = bench.scenes(table["matches"], rate, table["inlier_rate_trials"])
        yield from bench.compare(cases, scenes, at_rule=False)


def matches(bench: Bench) -> Iterator[Record]:
    table, times = bench.table, _hypothesis_seconds(bench)
    for count in table["match_counts"]:
        cases = [(count, bench.searcher(method)) for method in table["methods"]]
        scenes = bench.scenes(count, table["easy_rate"][bench.problem], table["match_count_trials"])
        for row in bench.compare(cases, scenes, at_rule=False):
            yield row | {"hypothesis_seconds": times.get((row["method"], count))}


def tolerance(bench: Bench) -> Iterator[Record]:
    lr = bench.searcher("lr")
    keys = "tolerance_ratio", "rotation_tolerance_rad"
    cases = [
        (factor, lr.varied(**{key: factor * getattr(lr.settings, key) for key in keys}))
        for factor in bench.table["tolerance_factors"]
    ]
    return _parameter(bench, cases)


def cell_size(bench: Bench) -> Iterator[Record]:
    lr = bench.searcher("lr")
    return _parameter(bench, [(c, lr.varied(cell_ratio=c)) for c in bench.table["cell_ratios"]])


def grids(bench: Bench) -> Iterator[Record]:
    lr = bench.searcher("lr")
    # One at a time: the engine keeps its tables between searches only while their number stays.
    for count in bench.table["grid_counts"]:
        yield from _parameter(bench, [(count, lr.varied(grids=count))])


def confidence(bench: Bench) -> Iterator[Record]:
    table = bench.table
    searchers = [bench.searcher(method) for method in table["methods"]]
    searchers.append(replace(bench.searcher("lr").varied(stopping="full-sum"), label=FULL_SUM))
    cases = [(c, each.varied(confidence=c)) for c in table["confidences"] for each in searchers]
    rate = table["easy_rate"][bench.problem]
    scenes = bench.scenes(table["matches"], rate, table["confidence_trials"])
    return bench.compare(cases, scenes, at_rule=True)


def _parameter(bench: Bench, cases: list[Case]) -> Iterator[Record]:
    table = bench.table
    rate = table["hard_rate"][bench.problem]
    scenes = bench.scenes(table["matches"], rate, table["parameter_trials"])
    return bench.compare(cases, scenes, at_rule=True)


def _hypothesis_seconds(bench: Bench) -> dict[tuple[str, int], float]:
    """By method and number of matches, from searches long enough to reach full batches.

    It is the fastest search's, since another process can only add to a time.
    """
    table, counts = bench.table, bench.table["match_counts"]
    samples, times = table["timing_samples"][bench.problem], dict[tuple[str, int], list[float]]()
    streams = [bench.scenes(n, table["timing_rate"], table["match_count_trials"]) for n in counts]
    for scenes in zip(*streams, strict=True):
        for scene, seed in scenes * _TIMINGS_A_SCENE:
            count = len(scene.source)
            for method, stages in _HYPOTHESIS_STAGES.items():
                length = samples if method == "lr" else max(1, samples * min(counts) // count)
                stats = bench.searcher(method).of_length(length).search(scene, seed).stats
                if stats.hypotheses:
                    seconds = sum(stats.stage_seconds[stage] for stage in stages)
                    times.setdefault((method, count), []).append(seconds / stats.hypotheses)
    return {key: min(values) for key, values in times.items()}
