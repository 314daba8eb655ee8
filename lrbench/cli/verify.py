"""`lrbench verify`"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic

import click

from lrbench.cli.options import JOBS, LENGTH, PATH, finite
from lrbench.cores import available_cores
from lrbench.messages import counted, say

_LOG_EVERY_S = 10


@click.command()
@click.argument("database", type=PATH)
@click.option("--output", type=PATH, metavar="FILE", help="Work on a copy of this name.")
@click.option("--overwrite", is_flag=True, help="Also verify the pairs that have a geometry.")
@click.option(
    "--threshold",
    type=LENGTH,
    callback=finite,
    default=4.0,
    show_default=True,
    metavar="T",
    help="An inlier's largest error, in pixels.",
)
@click.option("--jobs", type=JOBS, help="Threads.  [default: one for each core]")
def verify(
    database: Path, output: Path | None, overwrite: bool, threshold: float, jobs: int | None
) -> None:
    """Verify the matches of a COLMAP database.

    It writes each pair's inliers and matrices, for COLMAP, GLOMAP or hloc to map from. If it is
    stopped, the same command goes on.
    """
    from lrbench.verification.pair import WORDING
    from lrbench.verification.run import Verification, writable

    with writable(database, output) as opened:
        work = Verification(opened, threshold, overwrite)
        with _progress(work.remaining) as advance:
            configs = work.run(jobs or available_cores(), advance)
    kinds = ", ".join(f"{count:,} {WORDING[config]}" for config, count in configs.most_common())
    say(f"Verified {counted(work.remaining, 'pair')} in {opened.path}{kinds and ': '}{kinds}.")
    if work.done:
        advice = "" if overwrite else "; --overwrite verifies them again"
        say(f"{counted(work.done, 'pair')} had been verified before{advice}.")
    elif not work.remaining:
        say("It has no matches; run one of COLMAP's matchers first.")


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal, and else a line now and then. The estimators' install has no tqdm."""
    done, said = 0, monotonic()

    def log(pairs: int) -> None:
        nonlocal done, said
        done += pairs
        if done == pairs or monotonic() - said > _LOG_EVERY_S:
            say(f"verify: {done:,} of {counted(total, 'pair')}")
            said = monotonic()

    if not sys.stderr.isatty():
        yield log
        return
    with click.progressbar(length=total, label="verify", file=sys.stderr) as bar:
        yield bar.update
