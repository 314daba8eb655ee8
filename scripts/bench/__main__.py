"""Time the kernels, start-up and the runner, and print the chosen sections as Markdown.

Comparisons of methods go through the suite: see configs/races.toml.
"""

from functools import partial
from importlib.metadata import version
from pathlib import Path

import click
from threadpoolctl import threadpool_limits

from lrbench.fingerprint import engine_version
from lrbench.trials.machine import machine_kind
from scripts.bench import affine, colmap, drop_in, easy, kernels, runner, scaling, starting

SECTIONS = {
    "p3p": kernels.p3p,
    "five-point": kernels.five_point,
    "verification": kernels.verification,
    "dense": scaling.dense_matches,
    "large": scaling.large_inputs,
    "memory": scaling.memory,
    "start": starting.start_up,
    "few": easy.few_matches,
    "easy": easy.easy_matches,
    "affine": affine.affine_calls,
    "similarity3d": affine.similarities_in_space,
    "ordinary": affine.ordinary_calls,
    "runner": runner.overhead,
}
ON_REAL_DATA = {"cv": drop_in.drop_in, "colmap": colmap.verification}


@click.command(help=__doc__)
@click.argument("sections", nargs=-1, type=click.Choice([*SECTIONS, *ON_REAL_DATA]))
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of homogr/, evd/, oxford_affine/, two_view/ and pnp/ for cv, and of colmap/.",
)
def main(sections: tuple[str, ...], data: Path | None) -> None:
    if set(sections) & set(ON_REAL_DATA) and data is None:
        raise click.UsageError("the sections cv and colmap need --data, a folder of real matches")
    available = SECTIONS | {name: partial(f, data) for name, f in ON_REAL_DATA.items() if data}
    threadpool_limits(1)
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "poselib"))
    print(f"Machine: {machine_kind()}, one thread. lrbench {engine_version()}, {packages}.\n")
    for name in sections or available:
        print(available[name](), flush=True)


if __name__ == "__main__":
    main()
