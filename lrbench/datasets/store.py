"""Prepared datasets on disk: NAME/manifest.json, and DIGEST.npz in NAME/instances and NAME/clouds.

A dataset is what its manifest lists. Instance files are named by their content, so new ones never
overwrite different old ones, and replacing the manifest is the one step that changes a dataset.
"""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from lrbench.datasets.instance import Instance
from lrbench.datasets.manifest import Entry, Manifest, parse_manifest
from lrbench.errors import LrbenchError
from lrbench.features.clouds import Cloud, CloudPair
from lrbench.formats.array_cache import DAMAGED, Arrays, read_arrays, write_arrays
from lrbench.formats.atomic import write_atomically
from lrbench.formats.text import read_text

_NAME = re.compile(r"[A-Za-z0-9]([A-Za-z0-9_.+-]{0,62}[A-Za-z0-9_+-])?")
_ARRAY_FILE = re.compile(r"([0-9a-f]{32})\.npz(\..*\.tmp)?")


@dataclass(frozen=True)
class Dataset:
    name: str
    folder: Path
    manifest: Manifest

    def entries(self, problem: str | None = None) -> list[Entry]:
        return [entry for entry in self.manifest.instances if problem in (None, entry.problem)]

    def load(self, entry: Entry) -> Instance:
        path = _instance_path(self.folder, entry.digest)
        try:
            arrays = read_arrays(path)
            clouds = self._clouds(arrays) if "clouds" in arrays else None
            source, target = clouds.matches() if clouds else map(arrays.pop, ("source", "target"))
            truth = arrays.pop("truth", None)
            instance = Instance(
                entry.name, entry.problem, source, target, truth, entry.metadata, arrays, clouds
            )
            if instance.digest == entry.digest:
                return instance
        except DAMAGED:
            pass
        raise LrbenchError(
            f"{path}, the instance {entry.name!r}, is missing or damaged; prepare {self.name} again"
        )

    def _clouds(self, arrays: Arrays) -> CloudPair:
        """Takes its own out of `arrays`."""
        clouds = []
        for digest in arrays.pop("clouds").tolist():
            path = _cloud_path(self.folder, digest)
            if (cloud := _intact_cloud(path)) is None:
                raise LrbenchError(f"{path} is missing or damaged; prepare {self.name} again")
            clouds.append(cloud)
        source, target = clouds
        distance = float(arrays.pop("overlap_distance"))
        return CloudPair(source, target, arrays.pop("neighbours"), distance)


class DatasetStore:
    def __init__(self, root: Path) -> None:
        self.root = Path(root)

    def names(self) -> list[str]:
        """The prepared datasets."""
        folders = (path.parent.name for path in self.root.glob("*/manifest.json"))
        return sorted(filter(_NAME.fullmatch, folders))

    def open(self, name: str) -> Dataset:
        path = self._folder(name) / "manifest.json"
        if not path.exists():
            raise LrbenchError(
                f"no dataset {name!r} is prepared in {self.root}; see `lrbench prepare --help`"
            )
        text = read_text(path, code_pages=False)
        return Dataset(name, path.parent, parse_manifest(text, str(path)))

    @contextmanager
    def writing(self, name: str) -> Iterator["DatasetWriter"]:
        """The sole right to write a dataset. The old one stands until `publish`."""
        folder = self._folder(name)
        self.root.mkdir(parents=True, exist_ok=True)
        try:
            held = FileLock(self.root / f".{name}.lock").acquire(blocking=False)
        except Timeout:
            raise LrbenchError(f"another process is preparing {name}; wait for it") from None
        writer = DatasetWriter(folder)
        with held:
            shutil.rmtree(writer.scratch, ignore_errors=True)  # what a killed process left
            try:
                yield writer
            finally:
                shutil.rmtree(writer.scratch, ignore_errors=True)

    def _folder(self, name: str) -> Path:
        if not _NAME.fullmatch(name):
            raise LrbenchError(
                f"{name!r} cannot name a dataset; use up to 64 letters, digits and _ . + -, "
                "the first a letter or digit"
            )
        return self.root / name


class DatasetWriter:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.scratch = folder.with_name(f".{folder.name}.scratch")
        """For files that are needed only while the dataset is prepared."""

    def save(self, instance: Instance) -> None:
        for cloud in (instance.clouds.source, instance.clouds.target) if instance.clouds else ():
            if _intact_cloud(path := _cloud_path(self.folder, cloud.digest)) is None:
                write_arrays(path, cloud.arrays())
        write_arrays(_instance_path(self.folder, instance.digest), instance.arrays())

    def publish(self, manifest: Manifest) -> None:
        write_atomically(self.folder / "manifest.json", manifest.to_json().encode())
        listed = {entry.digest for entry in manifest.instances}
        _remove_others(self.folder / "instances", listed)
        if (self.folder / "clouds").exists():
            used = set()
            for digest in listed:
                with np.load(_instance_path(self.folder, digest)) as arrays:
                    used.update(arrays.get("clouds", ()))
            _remove_others(self.folder / "clouds", used)


def _remove_others(folder: Path, digests: set[str]) -> None:
    for path in folder.glob("*"):
        ours = _ARRAY_FILE.fullmatch(path.name)
        if ours and (ours[1] not in digests or ours[2]):
            path.unlink()


def _intact_cloud(path: Path) -> Cloud | None:
    try:
        cloud = Cloud(**read_arrays(path))
    except DAMAGED:
        return None
    return cloud if cloud.digest == path.stem else None


def _instance_path(folder: Path, digest: str) -> Path:
    return folder / "instances" / f"{digest}.npz"


def _cloud_path(folder: Path, digest: str) -> Path:
    return folder / "clouds" / f"{digest}.npz"
