"""What every preparer is given, and the steps that all of them share."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from lrbench import __version__
from lrbench.config import Config
from lrbench.datasets.best_known import find_best
from lrbench.datasets.instance import Array, Instance
from lrbench.datasets.manifest import Entry, Manifest, NewerFormatError
from lrbench.datasets.registry import PREPARERS
from lrbench.datasets.store import Dataset, DatasetStore, DatasetWriter
from lrbench.errors import LrbenchError
from lrbench.messages import counted, say


@dataclass(frozen=True)
class Options:
    """The user's choices. The registry says which of them a preparer reads."""

    origin: Path | None = None
    mirrors: tuple[str, ...] = ()
    ignore_checksums: bool = False
    seed: int | None = None


class Preparation:
    """A dataset in the making."""

    def __init__(self, config: Config, options: Options, writer: DatasetWriter) -> None:
        self.config, self.options = config, options
        self.downloads = writer.folder.parent / ".downloads"
        self.thresholds: dict[str, float] = {}
        """A preparer may set its own before it adds an instance; else the config's hold."""
        self.entries: dict[tuple[str, str], Entry] = {}
        self._writer = writer

    def add(self, instance: Instance, known_models: Iterable[Array] = ()) -> Entry:
        """Search for the instance's best model, and store both."""
        problem = instance.problem
        if (problem, instance.name) in self.entries:
            raise LrbenchError(f"two instances are named {instance.name!r}; rename one")
        threshold = self.thresholds.setdefault(problem, self.config.threshold(problem))
        try:
            inliers, model = find_best(instance, threshold, self.config, known_models)
        except ValueError as error:
            raise LrbenchError(f"the instance {instance.name!r} is unusable: {error}") from None
        self._writer.save(instance)
        entry = self.entries[problem, instance.name] = Entry(
            name=instance.name,
            problem=problem,
            matches=len(instance.source),
            digest=instance.digest,
            has_truth=instance.truth is not None,
            best_inliers=inliers,
            best_threshold=threshold,
            best_model=[] if model is None else model.tolist(),
            metadata=dict(instance.metadata),
        )
        return entry


def prepare(
    store: DatasetStore, preparer: str, name: str, config: Config, options: Options
) -> Dataset:
    """Run a preparer and store what it makes as `name`. On failure the old dataset stays."""
    with store.writing(name) as writer:
        _check_name_is_free(store, preparer, name)
        work = Preparation(config, options, writer)
        provenance = PREPARERS[preparer].load()(work)
        provenance.settings["best_known"] = config.section("best_known")
        entries = list(work.entries.values())
        writer.publish(Manifest(preparer, __version__, work.thresholds, provenance, entries))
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
