"""What a report writes, with many methods and hostile names."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from lrbench.pictures import style
from lrbench.report.latex import as_latex
from lrbench.report.table import Table, number
from scripts.example_report import EXAMPLE, MOST_BYTES
from tests.report.made_up import TABLES, store_trials, trial

HOSTILE = ["=cmd()", "<script>", "a_b%c", "$x$", r"$\nonsense{$", "_hidden", "[é漢ω]--~^&#"]
METHODS = ["ransac", "sprt-usac", "sprt", "sprt-tuned", "lr", "lr-plus", "fgr", *HOSTILE]


def store_many():
    best = {"<b>$_$": 30, "b": 150, "c": 300, "d": 600}
    rows = {}
    for i, method in enumerate(METHODS):
        for name, inliers in best.items():
            ms = 1.7 ** (i * 5 % 13) * 100 / inliers
            stages = {"fitting_seconds": ms / 3e3} if i < 10 else {}
            errors = {"rotation_error_deg": 1 + i % 4, "position_error": 0.01 * 1.6**i}
            rows[method, name] = [trial(ms * k, inliers - i, **stages, **errors) for k in (1, 2)]
    store_trials(rows, best, problem="pnp")


@pytest.mark.slow
def test_the_page_stands_alone_and_every_link_leads_to_a_file(lrbench):
    store_many()
    lrbench("report", "--all")
    report = Path("results/report")
    page = (report / "index.html").read_text(encoding="utf-8")
    assert "<script" not in page and "<b>$" not in page
    assert set(re.findall(r'src="(.{5})', page)) == {"data:"}
    links = set(re.findall(r'href="(.+?)"', page))
    anchors = {link[1:] for link in links if link.startswith("#")}
    assert anchors == set(re.findall(r'<section id="(.+?)"', page))
    files = {path.relative_to(report).as_posix() for path in report.glob("*/*")}
    assert files == {link for link in links if not link.startswith("#")}
    for name in ("made-pnp-stages", "made-pnp-tradeoff", "rates-cdf"):
        assert (report / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (report / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("packages", ["", r"\usepackage{graphicx}"])
def test_every_table_compiles_and_fits_the_page(lrbench, undrawn, packages):
    store_many()
    lrbench("report", "--all")
    body = "\\clearpage\n".join(path.read_text() for path in sorted(TABLES.glob("*.tex")))
    Path("all.tex").write_text(
        rf"\documentclass{{article}}{packages}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "all.tex"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1000:]
    assert "Float too large" not in done.stdout
    assert "Overfull" not in done.stdout  # as when a word runs into the next column


# It makes no connection: the page is a file, and no host's name resolves.
BROWSER = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *("--window-size=1280,900", "--dump-dom"),
]
MEASURE = """<script>
for (const each of document.querySelectorAll("details")) each.open = true;
const boxes = [document.documentElement, ...document.querySelectorAll(".scroll")];
const wide = boxes.filter(box => box.scrollWidth > box.clientWidth);
document.body.textContent = `${wide.length} of ${boxes.length} scroll sideways`;
</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_nothing_in_the_example_scrolls_sideways_at_1280_px(tmp_path):
    page = tmp_path / "page.html"
    page.write_text((EXAMPLE / "index.html").read_text("utf-8") + MEASURE, "utf-8")
    options = [*BROWSER, "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path}"]
    options += ["--no-sandbox"] * (os.geteuid() == 0)
    shown = subprocess.check_output(["chromium", *options, page.as_uri()], text=True, timeout=60)
    wide, boxes = re.search(r"(\d+) of (\d+) scroll sideways", shown).groups()
    assert int(wide) == 0 and int(boxes) > 20


def test_the_example_is_small_and_has_its_figures():
    files = [path for path in EXAMPLE.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < MOST_BYTES
    sources = re.findall(r'src="(.+?)"', (EXAMPLE / "index.html").read_text("utf-8"))
    assert {EXAMPLE / name for name in (*sources, "index.html")} == set(files)


def test_a_long_table_keeps_every_row_in_latex():
    rows = [(["block", f"row{i}"], [number(i)]) for i in range(120)]
    latex = as_latex(Table("Long", ["a", "b"], ["c"], rows))
    assert re.findall(r"row(\d+)", latex) == list(map(str, range(120)))
    assert latex.count("block") == latex.count(r"\begin{table}") > 1


def test_methods_in_one_figure_look_different_and_keep_their_look():
    labels = [*METHODS, "lr [grids=2]", "lr [grids=3]"]
    looks = style.looks(labels)
    assert len(set(looks.values())) == len(labels)
    assert looks["lr"] == style.looks(["other", "lr"])["lr"]
    assert looks["lr [grids=2]"].colour == looks["lr"].colour
