"""`lrbench study`"""

from pathlib import Path

import click

from lrbench.cli.options import config_file, folders
from lrbench.studies.catalogue import STUDIES

_STUDIES = "\b\nStudies:\n" + "\n".join(
    f"  {name:<13}{description.summary}" for name, description in STUDIES.items()
)


@click.command(epilog=_STUDIES)
@click.argument("names", nargs=-1, type=click.Choice(list(STUDIES)), metavar="[NAME]...")
@click.option("--quick", is_flag=True, help="Few trials: seconds in place of minutes.")
@config_file
@folders
def study(
    names: tuple[str, ...], quick: bool, config_path: Path | None, data_dir: Path, results_dir: Path
) -> None:
    """Run the synthetic studies that are not stored yet: all, or the named ones."""
    from lrbench.config import load_config
    from lrbench.studies.runner import run

    run(results_dir, load_config(config_path), dict.fromkeys(names or STUDIES), quick)
