"""What there is: datasets, methods and stored trials."""

from collections import defaultdict
from collections.abc import Iterable

from lrbench.datasets.registry import PREPARERS
from lrbench.datasets.store import DatasetStore
from lrbench.errors import LrbenchError
from lrbench.methods.contract import Method
from lrbench.report.table import ABSENT, Cell, Table
from lrbench.trials.reading import Series, describe


def dataset_table(store: DatasetStore) -> Table:
    prepared, rows = store.names(), []
    for name in dict.fromkeys([*PREPARERS, *prepared]):
        if name not in prepared:
            rows.append(([name, "not prepared", PREPARERS[name].summary], [ABSENT]))
            continue
        try:
            manifest = store.open(name).manifest
        except LrbenchError as error:
            rows.append(([name, "unreadable", str(error)], [ABSENT]))
            continue
        state = ", ".join(["prepared", *manifest.provenance.caveats])
        rows.append(([name, state, ", ".join(manifest.thresholds)], [_count(manifest.instances)]))
    return Table(f"Datasets in {store.root}", ["dataset", "state", "content"], ["instances"], rows)


def method_table(methods: Iterable[Method]) -> Table:
    rows: list[tuple[list[str], list[Cell]]] = []
    for method in methods:
        command = method.install_command()
        state = f"not installed: {command}" if command else "installed"
        rows.append(([method.name, state, ", ".join(method.problems), method.summary], []))
    return Table("Methods", ["method", "state", "problems", "what it is"], [], rows)


def trial_table(all_series: list[Series]) -> Table:
    """A row for each set of trials that the report keeps apart."""
    machines_differ = len({series.machine for series in all_series}) > 1
    versions = defaultdict(set)
    for series in all_series:
        versions[series.setup.method].add(series.setup.version)
    sets: dict[tuple[str, ...], list[Series]] = defaultdict(list)
    for series in all_series:
        instance, setup = series.instance, series.setup
        remarks = [
            describe(setup.departures),
            setup.version if len(versions[setup.method]) > 1 else "",
            series.machine if machines_differ else "",
            "" if instance.current else "outdated matches",
        ]
        labels = (instance.dataset, instance.problem, setup.method, str(instance.asked))
        marks = (str(series.run_seed), series.settings_id, "; ".join(filter(None, remarks)))
        sets[labels + marks].append(series)
    rows = []
    for key, members in sorted(sets.items()):
        trials = sum(series.trials for series in members)
        rows.append((list(key), [_count(members), Cell(f"{trials:,}", trials)]))
    headers = ["dataset", "problem", "method", "threshold", "seed", "settings", "remarks"]
    return Table("Trials done", headers, ["instances", "trials"], rows)


def _count(items: list) -> Cell:
    return Cell(f"{len(items):,}", len(items))
