"""The report as files."""

import base64
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import jinja2

from lrbench import __version__
from lrbench.formats.atomic import write_atomically
from lrbench.formats.text import read_text
from lrbench.report.build import Report
from lrbench.report.section import Figure
from lrbench.report.statistics import RESAMPLES
from lrbench.report.table_formats import FILE_FORMATS

_FILE_LIST = ".files"


def write_report(report: Report, folder: Path) -> Path:
    """Returns the page. Of the files already there, only an earlier report's are removed."""
    files = {}
    for section in report.sections:
        for name, table in section.tables.items():
            for extension, render in FILE_FORMATS.items():
                files[f"tables/{section.slug}-{name}.{extension}"] = render(table).encode()
        for name, figure in section.figures.items():
            for extension, content in figure.files.items():
                files[f"figures/{section.slug}-{name}.{extension}"] = content
        for name, content in section.logs.items():
            files[f"logs/{section.slug}/{name}"] = content
    files["index.html"] = page(report).encode()

    file_list = folder / _FILE_LIST
    leftovers = set(read_text(file_list).split("\n") if file_list.exists() else ()) - set(files)
    for name, content in files.items():
        write_atomically(folder / name, content)
    for path in list(folder.glob("*/**/*")):
        if path.relative_to(folder).as_posix() in leftovers:
            path.unlink()
            with suppress(OSError):  # which stops at the first folder that is not empty
                os.removedirs(path.parent)
    write_atomically(file_list, "\n".join(files).encode())
    return folder / "index.html"


def _embedded(_: str, figure: Figure) -> str:
    return f"data:image/png;base64,{base64.b64encode(figure.files['png']).decode()}"


def page(
    report: Report, source_of: Callable[[str, Figure], str] = _embedded, has_files: bool = True
) -> str:
    """`source_of` gives a figure's address from its files' stem. `has_files` links to them."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lrbench.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("index.html")
    return template.render(
        report=report,
        version=__version__,
        table_formats=FILE_FORMATS,
        resamples=RESAMPLES,
        source_of=source_of,
        has_files=has_files,
    )
