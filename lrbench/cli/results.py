"""The commands that show what is stored: `report`, `export` and `list`."""

import io
import sys
from contextlib import nullcontext
from pathlib import Path

import click

from lrbench.cli.options import config_file, folders


@click.command()
@click.option(
    "--example",
    "examples",
    multiple=True,
    metavar="NAME",
    help="An instance to show in detail. Repeats.  [default: the paper's, else the hardest]",
)
@click.option("--no-photos", is_flag=True, help="Draw none of the datasets' photographs.")
@click.option("--all", "everything", is_flag=True, help="Print every table and note.")
@click.option(
    "--table",
    "tables",
    multiple=True,
    metavar="NAME",
    help="Print this table, by its file's name or the end of it, such as accuracy. Repeats.",
)
@folders
def report(
    examples: tuple[str, ...],
    no_photos: bool,
    everything: bool,
    tables: tuple[str, ...],
    data_dir: Path,
    results_dir: Path,
) -> None:
    """Write the page, tables and figures, and print a summary."""
    if everything and tables:
        raise click.UsageError("Give --all or --table, not both.")
    from lrbench.datasets.store import DatasetStore
    from lrbench.messages import say
    from lrbench.report.build import build_report
    from lrbench.report.output import write_report
    from lrbench.report.terminal import summary_text, tables_text, whole_text
    from lrbench.trials.database import has_results
    from lrbench.trials.reading import open_results

    datasets = DatasetStore(data_dir)
    stored = open_results(results_dir, datasets) if has_results(results_dir) else nullcontext()
    with stored as results:
        built = build_report(results, datasets, results_dir, examples, photos=not no_photos)
    page = write_report(built, results_dir / "report")
    if tables:
        click.echo(tables_text(built, tables), nl=False)
    else:
        click.echo(whole_text(built) if everything else summary_text(built), nl=False)
    say(f"Wrote {page}")


@click.command()
@folders
def export(data_dir: Path, results_dir: Path) -> None:
    """Print every stored trial as a row of CSV."""
    from lrbench.datasets.store import DatasetStore
    from lrbench.formats.spreadsheet import write_csv
    from lrbench.trials.export import export_rows
    from lrbench.trials.reading import open_results

    if isinstance(sys.stdout, io.TextIOWrapper):  # whatever the console's code page
        sys.stdout.reconfigure(encoding="utf-8")
    with open_results(results_dir, DatasetStore(data_dir)) as results:
        write_csv(sys.stdout, export_rows(results))


@click.command("list")
@config_file
@folders
def list_all(config_path: Path | None, data_dir: Path, results_dir: Path) -> None:
    """Show the datasets, the methods and the trials done."""
    from lrbench.config import load_config
    from lrbench.datasets.store import DatasetStore
    from lrbench.methods.registry import all_methods
    from lrbench.report.inventory import dataset_table, method_table, trial_table
    from lrbench.report.table_formats import as_text
    from lrbench.trials.database import has_results
    from lrbench.trials.reading import open_results

    datasets, methods = DatasetStore(data_dir), all_methods(load_config(config_path))
    click.echo(as_text(dataset_table(datasets)))
    click.echo(as_text(method_table(methods.values())))
    series = []
    if has_results(results_dir):
        with open_results(results_dir, datasets) as results:
            series = results.series
    click.echo(
        as_text(trial_table(series)) if series else f"No trials are stored in {results_dir}.\n",
        nl=False,
    )
