"""Whether a given truth fits its matches, or was saved in another convention."""

from dataclasses import replace

from lrbench.datasets.instance import Instance
from lrbench.datasets.manifest import Entry
from lrbench.messages import counted, say
from lrbench.problems import problem_named

# One count dwarfs another if it is ten times as large, and more than a fit to chance gives.
_FACTOR = 10
_LEAST_INLIERS = {"convention": 8, "search": 30}


def with_truth_checked(instance: Instance, threshold: float) -> Instance:
    """With `true_inliers` in its metadata, and `better_reading` if another one has far more."""
    if instance.truth is None:
        return instance
    convention = problem_named(instance.problem).truth
    if convention and convention.count_readings:
        inliers, counts = convention.count_readings(instance, threshold)
    else:
        inliers = instance.count_inliers(instance.truth, threshold)
        readings = convention.other_readings(instance.truth) if convention else {}
        counts = {name: instance.count_inliers(each, threshold) for name, each in readings.items()}
    found: dict[str, object] = {"true_inliers": inliers}
    reading, most = max(counts.items(), key=lambda pair: pair[1], default=("", 0))
    if most >= max(_FACTOR * inliers, _LEAST_INLIERS["convention"]):
        found["better_reading"] = f"{most:,} {reading}"
    return replace(instance, metadata={**instance.metadata, **found})


def warn_of_doubtful_truths(entries: list[Entry]) -> None:
    """A line for each kind of doubt, with its first example."""
    checked = [entry for entry in entries if "true_inliers" in entry.metadata]
    if misread := [entry for entry in checked if "better_reading" in entry.metadata]:
        convention = problem_named(misread[0].problem).truth
        assert convention  # which gave the better reading
        _warn(misread, f"{misread[0].metadata['better_reading']}; {convention.direction}")
    beaten = [
        entry
        for entry in checked
        if "better_reading" not in entry.metadata
        and entry.best_inliers
        >= max(_FACTOR * entry.metadata["true_inliers"], _LEAST_INLIERS["search"])
    ]
    if beaten:
        remedy = "check the truth, its unit and the threshold"
        _warn(beaten, f"another model has {beaten[0].best_inliers:,}; {remedy}")


def _warn(entries: list[Entry], contrast: str) -> None:
    first, others = entries[0], len(entries) - 1
    inliers = counted(first.metadata["true_inliers"], "inlier")
    more = f" The same doubt holds for {counted(others, 'other file')}." if others else ""
    say(f"Warning: the truth of {first.metadata['file']} has {inliers}, but {contrast}.{more}")
