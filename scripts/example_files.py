"""Write the generated files of docs/tutorial.md into FOLDER. None of them is real data."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click
import cv2
import numpy as np

from lrbench.datasets.sources.redwood.synthetic import write_scene
from lrbench.problems.synthetic import generate


def _views_of_a_poster(rng: np.random.Generator) -> Iterator[np.ndarray]:
    poster = np.full((480, 640, 3), 245, np.uint8)
    for x, y, radius, *colour in rng.integers(0, (640, 480, 45, 255, 255, 255), (45, 6)).tolist():
        cv2.circle(poster, (x, y), radius, colour, cv2.FILLED, cv2.LINE_AA)
    for row, words in enumerate(("A generated", "poster, seen", "from two sides"), 1):
        cv2.putText(poster, words, (40, 130 * row), cv2.FONT_HERSHEY_DUPLEX, 2.2, (40, 40, 40), 3)
    corners = np.float32([[0, 0], [640, 0], [640, 480], [0, 480]])
    for moves in ((60, 30, -60, 70, -50, -80, 50, -30), (150, 110, -60, 20, -20, -60, 170, -60)):
        view = cv2.getPerspectiveTransform(corners, corners + np.float32(moves).reshape(4, 2))
        yield cv2.warpPerspective(poster, view, (640, 480), borderValue=(110, 110, 110))


def write_examples(folder: Path) -> None:
    rng = np.random.default_rng(0)
    (folder / "pairs").mkdir(parents=True, exist_ok=True)
    for name, view in zip("ab", _views_of_a_poster(rng), strict=True):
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
