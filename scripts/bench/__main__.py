"""Print the chosen sections of the benchmark as Markdown."""

import os
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import click
import cv2
from threadpoolctl import threadpool_limits

from lrbench.datasets.store import Dataset, DatasetStore
from lrbench.trials.machine import machine_kind
from scripts.bench import kernels, paper_methods, scaling

SYNTHETIC = {
    "p3p": kernels.p3p,
    "verification": kernels.verification,
    "scaling": scaling.time_against_matches,
    "memory": scaling.memory,
    "start": scaling.start_up,
}
REAL = {"paper": paper_methods.compare}


@click.command(help=__doc__)
@click.argument("sections", nargs=-1, type=click.Choice([*REAL, *SYNTHETIC]))
@click.option("--from", "origin", type=click.Path(exists=True), help="The authors' instances.")
@click.option("--seeds", default=20, show_default=True, type=click.IntRange(1))
def main(sections: tuple[str, ...], origin: str | None, seeds: int) -> None:
    threadpool_limits(1)
    cv2.setNumThreads(1)
    packages = ", ".join(f"{name} {version(name)}" for name in ("lrbench", "numba", "poselib"))
    print(f"Machine: {machine_kind()}, one thread. {packages}, OpenCV {cv2.__version__}.\n")
    with tempfile.TemporaryDirectory() as scratch:
        samples = _samples(origin, Path(scratch)) if set(sections or REAL) & set(REAL) else None
        for name in sections or [*REAL, *SYNTHETIC]:
            if name in SYNTHETIC:
                print(SYNTHETIC[name](), flush=True)
            elif samples:
                print(REAL[name](samples, seeds), flush=True)
            else:
                print(f"Not measured: `{name}` needs `lrbench prepare samples` or --from.\n")


def _samples(origin: str | None, scratch: Path) -> Dataset | None:
    store = DatasetStore(
        scratch if origin else Path(os.environ.get("LRBENCH_DATA_DIR", "datasets"))
    )
    if origin:
        command = ["prepare", "samples", "--from", origin, "--data-dir", str(scratch)]
        if subprocess.run([sys.executable, "-m", "lrbench", *command]).returncode:
            sys.exit(1)
    return store.open("samples") if "samples" in store.names() else None


if __name__ == "__main__":
    main()
