"""What every preparer is given, and the steps that all of them share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import median

from lrbench import __version__
from lrbench.config import Config
from lrbench.config.layers import Table
from lrbench.cores import available_cores
from lrbench.datasets.best_known import best_of, searched_models
from lrbench.datasets.instance import Array, Instance, angle_rad
from lrbench.datasets.manifest import Entry, Manifest, NewerFormatError
from lrbench.datasets.registry import PREPARERS
from lrbench.datasets.store import Dataset, DatasetStore, DatasetWriter
from lrbench.datasets.workers import Item, Value, in_workers
from lrbench.errors import LrbenchError, Unusable
from lrbench.estimation.estimator import search_entry
from lrbench.estimation.native.loader import load
from lrbench.formats.array_cache import Cache
from lrbench.messages import counted, progress, say
from lrbench.problems import geometry_of


@dataclass(frozen=True)
class Options:
    """The user's choices. The registry says which of them a preparer reads."""

    origin: Path | None = None
    mirrors: tuple[str, ...] = ()
    ignore_checksums: bool = False
    seed: int | None = None
    jobs: int | None = None
    """None is one for each core."""
    limit: int | None = None
    scenes: tuple[str, ...] = ()
    pairs: Path | None = None
    problem: str | None = None
    threshold: float | None = None
    """With a camera, in pixels."""
    camera: Array | None = None
    distortion: list[float] | None = None
    lens: str | None = None
    camera2: Array | None = None
    distortion2: list[float] | None = None
    lens2: str | None = None
    image_size: tuple[int, int] | None = None


class Preparation:
    """A dataset in the making."""

    def __init__(self, config: Config, options: Options, writer: DatasetWriter) -> None:
        self.config, self.options, self.scratch = config, options, writer.scratch
        self.downloads = writer.folder.parent / ".downloads"
        self.cache = Cache(writer.folder.parent / ".cache")
        self.thresholds: dict[str, float] = {}
        """A preparer may set its own before it adds an instance; else the config's hold."""
        self.thresholds_px: dict[str, float] = {}
        """In place of those, for a problem whose instances all have `focal_px`."""
        self.search = config.section("best_known")
        """The settings of the long search, which a preparer may change likewise."""
        self.entries: dict[tuple[str, str], Entry] = {}
        self.skipped: list[str] = []
        """Why each unusable item was left out. Any makes the dataset partial."""
        self._writer = writer

    def map(
        self, function: Callable[[Item], Value], items: Sequence[Item], description: str, unit: str
    ) -> Iterator[tuple[Item, Value]]:
        """Each item with its value, from the workers. An `Unusable` one is named and left out."""
        values = in_workers(function, items, self.options.jobs or available_cores())
        with closing(values), progress(items, description, unit) as bar:
            for item, value in zip(bar, values, strict=True):
                if isinstance(value, Unusable):
                    self.skip(str(value))
                else:
                    yield item, value

    def skip(self, reason: str) -> None:
        say(f"Skipped: {reason}.")
        self.skipped.append(reason)

    def add(self, instance: Instance, known_models: Iterable[Array] = ()) -> Entry:
        """Search for the instance's best model, and store both."""
        return self._register(self._finisher(instance.problem)(instance, known_models))

    def add_all(
        self,
        problem: str,
        make: Callable[[Item], Instance],
        items: Sequence[Item],
        description: str,
    ) -> list[Entry]:
        """Like `add`, with `make(item)` and the search in the workers."""
        load(search_entry(geometry_of(problem)))  # here, so that the workers need not wait for it
        task = partial(_make_and_finish, make, self._finisher(problem))
        return [
            self._register(entry) for _, entry in self.map(task, items, description, "instance")
        ]

    def remove(self, entry: Entry) -> None:
        """Leave out an instance that was added."""
        del self.entries[entry.problem, entry.name]

    def _finisher(self, problem: str) -> "_Finisher":
        threshold = self.thresholds.setdefault(problem, self.config.threshold(problem))
        pixels = self.thresholds_px.get(problem)
        return _Finisher(self.config, self.search, threshold, pixels, self.cache, self._writer)

    def _register(self, entry: Entry) -> Entry:
        if self.entries.setdefault((entry.problem, entry.name), entry) is not entry:
            raise LrbenchError(f"two instances are named {entry.name!r}; rename one")
        return entry


@dataclass(frozen=True)
class _Finisher:
    """What remains to be done for an instance, in a form that can be sent to a worker."""

    config: Config
    search: Table
    threshold: float
    threshold_px: float | None
    cache: Cache
    writer: DatasetWriter

    def __call__(self, instance: Instance, known_models: Iterable[Array] = ()) -> Entry:
        threshold = self.threshold
        if self.threshold_px is not None:
            threshold = angle_rad(self.threshold_px, instance.metadata["focal_px"])
        try:
            found = searched_models(instance, threshold, self.config, self.search, self.cache)
        except ValueError as error:
            raise Unusable(f"the instance {instance.name!r} is unusable: {error}") from None
        inliers, model = best_of(instance, threshold, [*known_models, *found])
        self.writer.save(instance)
        return Entry(
            name=instance.name,
            problem=instance.problem,
            matches=len(instance.source),
            digest=instance.digest,
            has_truth=instance.has_truth,
            best_inliers=inliers,
            best_threshold=threshold,
            best_model=[] if model is None else model.tolist(),
            metadata=dict(instance.metadata),
            has_scores="scores" in instance.extras,
        )


def _make_and_finish(make: Callable[[Item], Instance], finish: _Finisher, item: Item) -> Entry:
    return finish(make(item))


def prepare(
    store: DatasetStore, preparer: str, name: str, config: Config, options: Options
) -> Dataset:
    """Run a preparer and store what it makes as `name`. On failure the old dataset stays."""
    with store.writing(name) as writer:
        _check_name_is_free(store, preparer, name)
        work = Preparation(config, options, writer)
        provenance = PREPARERS[preparer].load()(work)
        entries = list(work.entries.values())
        if not entries:
            raise LrbenchError(f"no instance of {name} could be made; check what --from names")
        provenance.settings["best_known"] = work.search
        if work.skipped:
            provenance.settings["skipped"] = work.skipped
            provenance = replace(provenance, partial=True)
        thresholds = work.thresholds | {
            problem: median(entry.best_threshold for entry in entries if entry.problem == problem)
            for problem in work.thresholds_px
        }
        writer.publish(
            Manifest(preparer, __version__, thresholds, provenance, entries, work.thresholds_px)
        )
    caveats = f" ({', '.join(provenance.caveats)})" if provenance.caveats else ""
    say(f"Prepared {counted(len(entries), 'instance')}{caveats} in {writer.folder}.")
    return store.open(name)


def _check_name_is_free(store: DatasetStore, preparer: str, name: str) -> None:
    if name != preparer and name.lower() in PREPARERS:
        raise LrbenchError(f"the name {name!r} is kept for that dataset; choose another --name")
    try:
        owner = store.open(name).manifest.preparer
    except NewerFormatError:
        raise
    except LrbenchError:  # absent or damaged, and preparing mends both
        return
    if owner != preparer:
        raise LrbenchError(
            f"{store.root / name} holds a dataset made by `prepare {owner}`; "
            "choose another --name, or delete that folder"
        )
