"""`lrbench verify` beside pycolmap's verification, and what the mapper makes of each."""

import shutil
import sqlite3
from contextlib import closing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pycolmap

from lrbench.verification.run import Verification, writable
from scripts.bench.measuring import figure, median_seconds, section, table

ROUNDS = 7


def verification(folder: Path) -> str:
    pycolmap.logging.minloglevel, rows = 2, []
    for path in sorted(folder.glob("colmap/*.db")):
        with TemporaryDirectory() as scratch:
            rows.append([path.name, *_measure(path, Path(scratch))])
    header = ["Database", "ms, one thread", "Speed-up", "Two threads over one", "Images", "Points"]
    return section(
        "Verifying COLMAP databases",
        f"Pairs of figures are lrbench / pycolmap {pycolmap.__version__}, with their defaults. A "
        "time is a warm call on a fresh copy, with the copying and the writing. The images and "
        "points are those of the incremental mapper's largest model.",
        table(header, rows),
    )


def _measure(path: Path, scratch: Path) -> list[str]:
    blank, ours, theirs = (scratch / f"{name}.db" for name in ("blank", "ours", "theirs"))
    shutil.copyfile(path, blank)
    with closing(sqlite3.connect(blank, isolation_level=None)) as connection:
        connection.execute("DELETE FROM two_view_geometries")

    def by_us(jobs: int) -> None:
        with writable(Path(shutil.copyfile(blank, ours)), None) as database:
            Verification(database, 4.0, False).run(jobs)

    def by_colmap() -> None:
        pycolmap.geometric_verification(shutil.copyfile(blank, theirs), {"num_threads": 1})

    calls = {"one": partial(by_us, 1), "two": partial(by_us, 2), "peer": by_colmap}
    one, two, peer = median_seconds(calls, ROUNDS).values()
    first, second = _largest_model(ours), _largest_model(theirs)
    return [
        f"{figure(1e3 * one)} / {figure(1e3 * peer)}",
        f"{peer / one:.1f}x",
        f"{one / two:.2f}x",
        f"{first.num_reg_images()} / {second.num_reg_images()}",
        f"{first.num_points3D():,} / {second.num_points3D():,}",
    ]


def _largest_model(path: Path) -> pycolmap.Reconstruction:
    options = {"extract_colors": False, "random_seed": 0}
    models = pycolmap.incremental_mapping(path, path.parent, path.with_suffix(""), options)
    return max(models.values(), key=lambda x: x.num_reg_images(), default=pycolmap.Reconstruction())
