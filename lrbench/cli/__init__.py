"""The command line. A command imports what it needs only when it runs, to keep `--help` quick."""

import click

from lrbench import __version__
from lrbench.cli.failures import OneLineFailures
from lrbench.cli.options import default_folders
from lrbench.cli.prepare import prepare
from lrbench.cli.results import export, list_all, report
from lrbench.cli.run import run
from lrbench.cli.score_log import score_log
from lrbench.cli.solve import solve
from lrbench.cli.study import study
from lrbench.cli.verify import verify


@click.group(
    cls=OneLineFailures,
    commands=[prepare, run, study, report, export, list_all, solve, verify, score_log],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="lrbench")
@default_folders
def cli(**_: object) -> None:
    """Reproduce the experiments of "Latent RANSAC": prepare data, run methods, report.

    Or fit a model to your own matches, images or point clouds with `solve`, and verify a COLMAP
    database with `verify`.
    """


def main() -> None:
    cli(prog_name="lrbench")
