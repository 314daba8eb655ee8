"""Write the generated files of docs/tutorial.md into FOLDER. None of them is real data."""

import shutil
import tempfile
from pathlib import Path

import click
import cv2
import numpy as np

from lrbench.datasets.sources.redwood.synthetic import write_scene
from lrbench.problems.synthetic import generate
from scripts.rehearse_zubud import views


def write_examples(folder: Path) -> None:
    rng = np.random.default_rng(0)
    (folder / "pairs").mkdir(parents=True, exist_ok=True)
    for name, view in zip("ab", views(rng, facade_share=0.3), strict=False):
        (folder / f"{name}.jpg").write_bytes(cv2.imencode(".jpg", view)[1].tobytes())
    with tempfile.TemporaryDirectory() as scene:
        write_scene(Path(scene), fragments=3, points=15_000)
        for name, number in (("a", 2), ("b", 0)):
            shutil.copyfile(Path(scene, f"cloud_bin_{number}.ply"), folder / f"{name}.ply")
    for percent in (6, 8, 10, 15, 20, 30):
        pair = generate("homography", 1000, percent / 100, rng)
        arrays = {"x1": pair.source, "x2": pair.target, "H": pair.truth, "size": (640, 480)}
        np.savez(folder / "pairs" / f"synthetic-{percent:02}.npz", **arrays)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    write_examples(folder)


if __name__ == "__main__":
    main()
