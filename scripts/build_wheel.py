"""Build a wheel that carries the kernels, compiled for this platform's common vector levels."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import click

from lrbench.estimation.native import store
from lrbench.estimation.native.levels import common_levels, system
from lrbench.estimation.native.loader import machine_code
from scripts.compile_kernels import ENTRIES

ROOT = Path(__file__).parents[1]


@click.command(help=__doc__)
@click.argument("output", type=click.Path(file_okay=False, path_type=Path))
def main(output: Path) -> None:
    if not (levels := common_levels()):
        raise click.ClickException(f"no vector level is common on {system()}; install from source")
    wanted = list(product(ENTRIES, levels))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        codes = list(pool.map(lambda each: machine_code(*each), wanted))
    with tempfile.TemporaryDirectory() as folder:
        for (entry, level), code in zip(wanted, codes, strict=True):
            store.write(store.bundled_path(entry, level, Path(folder)), entry, level, code)
        # By way of the source archive, so that nothing stray in this folder gets in.
        command = [sys.executable, "-m", "build", "--outdir", str(output), str(ROOT)]
        status = subprocess.call(command, env=os.environ | {"LRBENCH_WHEEL_KERNELS": folder})
    sys.exit(status)


if __name__ == "__main__":
    main()
