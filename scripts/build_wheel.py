"""Build manylinux wheels that carry the kernels as shared libraries, for every common vector level.

The whole suite's goes into OUTPUT, and that of the estimators alone into OUTPUT/estimators.
"""

import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import click

from lrbench import __version__
from lrbench.cores import available_cores
from lrbench.estimation.native.building import build
from lrbench.estimation.native.entry import Entry
from lrbench.estimation.native.levels import COMMON, MACHINE, host_level
from lrbench.estimation.native.loader import library_path
from lrbench.fingerprint import compiler_versions
from scripts.compile_kernels import entries

ROOT = Path(__file__).parents[1]
_GLIBC_MINOR = 17  # the oldest that has aarch64, and `clock_gettime` outside librt
_FIRST_VERSIONS = {"x86_64": "GLIBC_2.2.5", "aarch64": "GLIBC_2.17"}
_TOOLS = ("gcc", "nm", "objcopy")


@click.command(help=__doc__)
@click.argument("output", type=click.Path(file_okay=False, path_type=Path))
@click.option("--machine", type=click.Choice(list(_FIRST_VERSIONS)), default=MACHINE)
def main(output: Path, machine: str) -> None:
    if sys.platform != "linux":
        raise click.ClickException("wheels are built on Linux; elsewhere, install from source")
    if missing := [name for name in _tools(machine) if not shutil.which(name)]:
        raise click.ClickException(f"linking needs {missing[0]}; install gcc for {machine}")
    platform, release = f"manylinux_2_{_GLIBC_MINOR}_{machine}", f"lrbench-{__version__}"
    with tempfile.TemporaryDirectory() as folder:
        (kernels := Path(folder, "kernels")).mkdir()
        with ThreadPoolExecutor(available_cores()) as pool:
            list(pool.map(partial(_link, machine, kernels), entries()))
        (kernels / "compiler.txt").write_text(" ".join(compiler_versions()))
        hook = {"LRBENCH_WHEEL_KERNELS": str(kernels), "LRBENCH_WHEEL_PLATFORM": platform}
        # By way of the source archive, so that nothing stray in this folder gets in.
        _package("--sdist", ROOT, output, {})
        with tarfile.open(output / f"{release}.tar.gz") as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from 3.11.4
            archive.extractall(folder)
        for part in (".", "estimators"):
            _package("--wheel", Path(folder, release, part), output / part, hook)
    _audit(output / f"{release}-py3-none-{platform}.whl")  # the other has the same libraries


def _tools(machine: str) -> list[str]:
    return [name if machine == MACHINE else f"{machine}-linux-gnu-{name}" for name in _TOOLS]


def _link(machine: str, folder: Path, entry: Entry) -> None:
    """Each function of the C library is bound to its first version, which every glibc has."""
    gcc, nm, objcopy = _tools(machine)
    levels = [level._replace(is_library=True) for level in COMMON if level.machine == machine]
    # This clone's own kernels cost little more, since all share one translation.
    *codes, _ = build(entry, [*levels, host_level()])
    for level, code in zip(levels, codes, strict=True):
        library = library_path(entry, level, folder)
        (draft := library.with_suffix(".o")).write_bytes(code)
        needed = re.findall(r" U ([a-z]\w*)", _run(nm, "--undefined-only", draft))
        renamings = [f"--redefine-sym={name}={name}@{_FIRST_VERSIONS[machine]}" for name in needed]
        _run(objcopy, draft, *renamings)
        _run(gcc, "-shared", "-s", "-Wl,-z,defs,-z,noexecstack", "-o", library, draft, "-lm")
        draft.unlink()


def _package(kind: str, source: Path, output: Path, variables: dict[str, str]) -> None:
    _run(sys.executable, "-m", "build", kind, "--outdir", output, source, **variables)


def _audit(wheel: Path) -> None:
    report = " ".join(_run(sys.executable, "-m", "auditwheel", "show", wheel).split())
    oldest = re.search(r'following platform tag: "(manylinux_2_(\d+)_\w+)"', report)
    if not oldest or int(oldest[2]) > _GLIBC_MINOR:
        raise click.ClickException(f"auditwheel does not confirm the tag of {wheel}: {report}")
    click.echo(f"Built {wheel}, and the estimators'. auditwheel allows {oldest[1]} and later.")


def _run(*command: str | Path, **variables: str) -> str:
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    if done.returncode:
        raise click.ClickException(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


if __name__ == "__main__":
    main()
