"""Print the chosen sections of the benchmark as Markdown.

The sections on real matches use the prepared datasets: `samples`, and for `accuracy` and `recall`
every real one that has ground truth.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import click
import cv2
from threadpoolctl import threadpool_limits

from lrbench.datasets.store import Dataset, DatasetStore
from lrbench.trials.machine import machine_kind
from scripts.bench import (
    ablation,
    accuracy,
    kernels,
    paper_methods,
    peers,
    reliability,
    runner,
    scaling,
    truths,
)

ON_SAMPLES = {
    "peers": peers.compare,
    "ablation": ablation.ideas,
    "stages": ablation.stages,
    "paper": paper_methods.compare,
}
ON_TRUTH = ("accuracy", "recall")
SYNTHETIC = {
    "confidence": reliability.confidence,
    "one-percent": reliability.one_percent,
    "p3p": kernels.p3p,
    "verification": kernels.verification,
    "scaling": scaling.time_against_matches,
    "large": scaling.large_inputs,
    "memory": scaling.memory,
    "start": scaling.start_up,
    "runner": runner.overhead,
}
SECTIONS = [*ON_SAMPLES, *ON_TRUTH, *SYNTHETIC]
_PACKAGES = ("lrbench", "numba", "poselib", "pycolmap", "pygcransac", "pysuperansac")
_FOLDER = click.Path(exists=True, path_type=Path)


@click.command(help=__doc__)
@click.argument("sections", nargs=-1, type=click.Choice(SECTIONS))
@click.option("--from", "origin", type=_FOLDER, help="The authors' instances, if not prepared.")
@click.option("--evd", type=_FOLDER, help="EVD: EVD_tentatives/, h/ and image_sizes.csv.")
@click.option("--seeds", default=20, show_default=True, type=click.IntRange(1))
def main(sections: tuple[str, ...], origin: Path | None, evd: Path | None, seeds: int) -> None:
    threadpool_limits(1)
    cv2.setNumThreads(1)
    packages = ", ".join(map(_version, _PACKAGES))
    print(f"Machine: {machine_kind()}, one thread. {packages}, OpenCV {cv2.__version__}.\n")
    sections = sections or tuple(SECTIONS)
    store = DatasetStore(Path(os.environ.get("LRBENCH_DATA_DIR", "datasets")))
    with tempfile.TemporaryDirectory() as scratch:
        samples = _samples(origin, store, Path(scratch)) if set(sections) & {*ON_SAMPLES} else None
        for name in sections:
            if name in SYNTHETIC:
                text = SYNTHETIC[name]()
            elif name in ON_TRUTH:
                text = _accuracy(store, evd) if name == "accuracy" else _recall(store)
            elif samples:
                text = ON_SAMPLES[name](samples, seeds)
            else:
                text = f"Not measured: `{name}` needs `lrbench prepare samples` or --from.\n"
            print(text, flush=True)


def _samples(origin: Path | None, store: DatasetStore, scratch: Path) -> Dataset | None:
    if origin:
        command = ["prepare", "samples", "--from", str(origin), "--data-dir", str(scratch)]
        if subprocess.run([sys.executable, "-m", "lrbench", *command]).returncode:
            sys.exit(1)
        store = DatasetStore(scratch)
    return store.open("samples") if "samples" in store.names() else None


def _accuracy(store: DatasetStore, evd: Path | None) -> str:
    sets = {"EVD": list(truths.evd_cases(evd))} if evd else {}
    for name, dataset in _with_truth(store):
        sets[name] = list(truths.dataset_cases(dataset, accuracy.MOST_INSTANCES))
    return accuracy.compare(sets)


def _recall(store: DatasetStore) -> str:
    parts = [accuracy.recall(*each) for each in _with_truth(store, scenes=True)]
    return "\n".join(parts) or "Not measured: `recall` needs `lrbench prepare redwood`.\n"


def _with_truth(store: DatasetStore, scenes: bool = False) -> Iterator[tuple[str, Dataset]]:
    for name in store.names():
        dataset = store.open(name)
        provenance = dataset.manifest.provenance
        is_wanted = not provenance.synthetic and (provenance.scenes or not scenes)
        if is_wanted and any(entry.has_truth for entry in dataset.entries()):
            yield name, dataset


def _version(package: str) -> str:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return f"no {package}"


if __name__ == "__main__":
    main()
