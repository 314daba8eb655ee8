"""Write results/example: a report's page, small enough to commit, and its figures.

It leaves out the photographs, the links to files, the long tables, each method's settings, and
some figures.
"""

import io
import shutil
from dataclasses import replace
from pathlib import Path

import click
from PIL import Image

from lrbench.cli.options import default_folders
from lrbench.datasets.store import DatasetStore
from lrbench.report.build import BY_RATE, Report, build_report
from lrbench.report.measured.sections import PROVENANCE
from lrbench.report.output import page
from lrbench.report.section import Figure, Section
from lrbench.trials.reading import open_results

EXAMPLE = Path(__file__).parents[1] / "results" / "example"
MOST_BYTES = 2_000_000
_MOST_ROWS = 60
_COLOURS = 36
_PICTURED = "oxford", "posed", "pairs-essential", "hotel3"
_NOTE = (
    f"This example leaves out the tables of over {_MOST_ROWS} rows, the methods' settings, the "
    "figures of each library's variants, most pictures of results, and the links to each table and "
    "figure as a file. `lrbench report` writes them all."
)


def shortened(report: Report) -> Report:
    parts = {
        heading: list(map(_shortened, sections))
        for heading, sections in report.parts.items()
        if heading != BY_RATE
    }
    return Report([*report.notes, _NOTE], parts)


def _shortened(section: Section) -> Section:
    tables = {key: each for key, each in section.tables.items() if len(each.rows) <= _MOST_ROWS}
    details = {term: text for term, text in section.details.items() if term in PROVENANCE}
    figures = {key: each for key, each in section.figures.items() if _is_shown(section, key)}
    return replace(section, tables=tables, details=details, figures=figures)


def _is_shown(section: Section, key: str) -> bool:
    return key.startswith(_PICTURED) if section.slug == "pictures" else key != "variants"


def files_of(report: Report) -> dict[str, bytes]:
    files = {}

    def source_of(stem: str, figure: Figure) -> str:
        image, small = Image.open(io.BytesIO(figure.files["png"])), io.BytesIO()
        few = image.convert("RGB").quantize(_COLOURS, Image.Quantize.FASTOCTREE)
        few.save(small, "PNG", optimize=True)
        files[f"{stem}.png"] = small.getvalue()
        return f"{stem}.png"

    text = page(report, source_of, has_files=False)
    return files | {"index.html": text.encode()}


@click.command(help=__doc__)
@default_folders
def main(data_dir: Path, results_dir: Path) -> None:
    datasets = DatasetStore(data_dir)
    with open_results(results_dir, datasets) as results:
        files = files_of(shortened(build_report(results, datasets, results_dir, photos=False)))
    if (size := sum(map(len, files.values()))) > MOST_BYTES:
        raise click.ClickException(f"it would take {size:,} bytes; the limit is {MOST_BYTES:,}")
    shutil.rmtree(EXAMPLE, ignore_errors=True)
    (EXAMPLE / "figures").mkdir(parents=True)
    for name, content in files.items():
        (EXAMPLE / name).write_bytes(content)


if __name__ == "__main__":
    main()
