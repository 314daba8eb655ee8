"""Every stored trial as a row of one flat table."""

from collections.abc import Iterator, Sequence

from lrbench.trials.reading import Results, describe
from lrbench.trials.row import COUNTS, JUDGED_ERRORS, STAGE_TIMES, TRUTH_ERRORS, VERDICT, error_sql

_MEASURES = ("seconds", *COUNTS, *STAGE_TIMES, *TRUTH_ERRORS, "message")
COLUMNS = (
    *("dataset", "problem", "instance", "method", "trial", "seed", "status"),
    *("matches", "inliers", "best_inliers", *_MEASURES),
    *("threshold", "run_seed", "settings", "departures", "version", "machine", "digest", "data"),
    *("threshold_px", "max_samples", *JUDGED_ERRORS, *VERDICT),
)


def export_rows(results: Results) -> Iterator[Sequence[object]]:
    """The header, then the trials, one series in memory at a time."""
    own = results.own_errors()
    yield (*COLUMNS, *own, "match_tests")  # last, so that no released column moves
    last = (*JUDGED_ERRORS, *VERDICT.values(), *map(error_sql, own), "match_tests")
    for series in results.series:
        instance, setup = series.instance, series.setup
        caveats = results.manifests[instance.dataset].provenance.caveats
        names = (instance.dataset, instance.problem, instance.name, setup.method)
        context = (
            *(instance.threshold, series.run_seed, series.settings_id, describe(setup.departures)),
            *(setup.version, series.machine, instance.digest),
            (" ".join(caveats) or "real") if instance.current else "outdated",
            *(instance.threshold_px, setup.settings.get("max_samples")),
        )
        for trial, seed, status, inliers, *values in results.rows(
            series, ("trial", "seed", "status", "inliers", *_MEASURES, *last)
        ):
            counts = (instance.matches, inliers, instance.best_inliers)
            measures, errors = values[: len(_MEASURES)], values[len(_MEASURES) :]
            yield (*names, trial, seed, status, *counts, *measures, *context, *errors)
