"""Time the kernels, start-up and the runner, and print the chosen sections as Markdown.

Comparisons of methods go through the suite: see configs/races.toml.
"""

from importlib.metadata import version

import click
from threadpoolctl import threadpool_limits

from lrbench.fingerprint import engine_version
from lrbench.trials.machine import machine_kind
from scripts.bench import easy, kernels, runner, scaling, starting

SECTIONS = {
    "p3p": kernels.p3p,
    "five-point": kernels.five_point,
    "verification": kernels.verification,
    "large": scaling.large_inputs,
    "memory": scaling.memory,
    "start": starting.start_up,
    "few": easy.few_matches,
    "easy": easy.easy_matches,
    "runner": runner.overhead,
}


@click.command(help=__doc__)
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
def main(sections: tuple[str, ...]) -> None:
    threadpool_limits(1)
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "poselib"))
    print(f"Machine: {machine_kind()}, one thread. lrbench {engine_version()}, {packages}.\n")
    for name in sections or SECTIONS:
        print(SECTIONS[name](), flush=True)


if __name__ == "__main__":
    main()
