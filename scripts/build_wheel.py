"""Build wheels that carry the kernels, compiled for this platform's common vector levels.

The whole suite's goes into OUTPUT, and that of the estimators alone into OUTPUT/estimators.
"""

import os
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import click

from lrbench import __version__
from lrbench.estimation.native import store
from lrbench.estimation.native.levels import common_levels, system
from lrbench.estimation.native.loader import machine_code
from scripts.compile_kernels import entries

ROOT = Path(__file__).parents[1]


@click.command(help=__doc__)
@click.argument("output", type=click.Path(file_okay=False, path_type=Path))
def main(output: Path) -> None:
    if not (levels := common_levels()):
        raise click.ClickException(f"no vector level is common on {system()}; install from source")
    wanted = list(product(entries(), levels))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        codes = list(pool.map(lambda each: machine_code(*each), wanted))
    with tempfile.TemporaryDirectory() as folder:
        kernels, release = Path(folder, "kernels"), f"lrbench-{__version__}"
        for (entry, level), code in zip(wanted, codes, strict=True):
            store.write(store.bundled_path(entry, level, kernels), entry, level, code)
        # By way of the source archive, so that nothing stray in this folder gets in.
        _build("--sdist", ROOT, output, kernels)
        with tarfile.open(output / f"{release}.tar.gz") as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from 3.11.4
            archive.extractall(folder)
        for part in (".", "estimators"):
            _build("--wheel", Path(folder, release, part), output / part, kernels)


def _build(kind: str, source: Path, output: Path, kernels: Path) -> None:
    command = [sys.executable, "-m", "build", kind, "--outdir", str(output), str(source)]
    if status := subprocess.call(command, env=os.environ | {"LRBENCH_WHEEL_KERNELS": str(kernels)}):
        sys.exit(status)


if __name__ == "__main__":
    main()
