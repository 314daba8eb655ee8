"""Copy a report's page, and the figures that the docs show, to results/example."""

import base64
import io
import re
import shutil
from pathlib import Path

import click
from PIL import Image

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "results" / "example"

_LEFT_OUT = (
    r'<span class="files">.*?</span>',  # links to files that are not copied
    r'<section id="pictures">.*?</section>',  # the datasets are their owners'
    r'<a href="#pictures">.*?</a>',
)


def figures_shown() -> set[str]:
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    return set(re.findall(r"example/figures/([\w.-]+\.png)", text))


def _with_fewer_colours(embedded: re.Match[str]) -> str:
    image, small = Image.open(io.BytesIO(base64.b64decode(embedded[1]))), io.BytesIO()
    image.convert("RGB").quantize(128).save(small, "PNG", optimize=True)
    return f"base64,{base64.b64encode(small.getvalue()).decode()}"


@click.command(help=__doc__)
@click.argument("report", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(report: Path) -> None:
    page = (report / "index.html").read_text(encoding="utf-8")
    page = re.sub("|".join(_LEFT_OUT), "", page, flags=re.DOTALL)
    page = re.sub(r"base64,([\w+/=]+)", _with_fewer_colours, page)
    figures = {name: (report / "figures" / name).read_bytes() for name in figures_shown()}
    shutil.rmtree(EXAMPLE, ignore_errors=True)
    (EXAMPLE / "figures").mkdir(parents=True)
    (EXAMPLE / "index.html").write_text(page, encoding="utf-8")
    for name, content in figures.items():
        (EXAMPLE / "figures" / name).write_bytes(content)


if __name__ == "__main__":
    main()
