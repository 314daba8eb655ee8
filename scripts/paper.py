"""`make paper`: the three datasets, the paper's protocol, the studies and the report."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import click

from lrbench.cli.options import JOBS, default_folders
from lrbench.datasets.store import DatasetStore
from lrbench.errors import LrbenchError
from lrbench.messages import say
from lrbench.report import published

_BOTH_KERNELS = ("--kernels", "scalar", "--kernels", "vector")


def _split(_: click.Context, __: click.Parameter, text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


@click.command()
@click.option("--zubud", default="", help="Its archive or folder, in place of the download.")
@click.option("--oldhospital", default="", help="Likewise.")
@click.option("--redwood", default="", help="Likewise.")
@click.option("--jobs", type=JOBS, help="For `prepare` and `run`.")
@click.option("--prepare-args", default="", callback=_split, help="For every `prepare`.")
@click.option("--run-args", default="", callback=_split, help="For every `run`.")
@click.option("--study-args", default="", callback=_split, help="For `study`.")
@default_folders
def main(
    jobs: int | None,
    prepare_args: list[str],
    run_args: list[str],
    study_args: list[str],
    data_dir: Path,
    results_dir: Path,
    **origins: str,
) -> None:
    """A step that fails stops only those that need it, and makes the exit status 1."""
    os.environ.update(LRBENCH_DATA_DIR=str(data_dir), LRBENCH_RESULTS_DIR=str(results_dir))
    workers, failed = ["--jobs", str(jobs)] if jobs else [], []

    def step(*arguments: str) -> bool:
        if not (done := _lrbench(*arguments)):
            failed.append(shlex.join(["lrbench", *arguments]))
        return done

    for dataset in published.DATASETS:
        name, origin = dataset.preparer, os.path.expanduser(origins[dataset.preparer])  # noqa: PTH111
        source = ["--from", origin] if origin else []
        if not (source or prepare_args) and _is_whole(DatasetStore(data_dir), name):
            say(f"{name} is already prepared.")
        elif not step("prepare", name, *source, *workers, *prepare_args):
            continue
        methods = [word for method in dataset.methods for word in ("--method", method)]
        step("run", "--dataset", name, *methods, *_BOTH_KERNELS, *workers, *run_args)
    step("study", *study_args)
    step("report")
    if failed:
        sys.exit("\n  ".join(["These steps failed; the causes are above:", *failed]))


def _is_whole(store: DatasetStore, name: str) -> bool:
    """A stand-in that was prepared earlier must not take the real dataset's place unasked."""
    try:
        return not store.open(name).manifest.provenance.caveats
    except LrbenchError:
        return False


def _lrbench(*arguments: str) -> bool:
    say(f"$ lrbench {shlex.join(arguments)}")
    with subprocess.Popen([sys.executable, "-m", "lrbench", *arguments]) as process:
        try:
            return process.wait() == 0
        except KeyboardInterrupt:  # it has had the signal too, and is storing what it finished
            process.wait()
            raise


if __name__ == "__main__":
    main()
