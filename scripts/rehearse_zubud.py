"""Time `lrbench prepare zubud` on generated views in the archive's layout."""

import io
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click
import cv2
import numpy as np
from numpy.typing import NDArray

from lrbench.cores import available_cores
from lrbench.datasets.sources.zubud import BUILDINGS, VIEWS
from lrbench.datasets.store import DatasetStore
from lrbench.messages import progress
from scripts.rehearsal import measure

Image = NDArray[np.uint8]

NAME = "zubud-rehearsal"
WIDTH, HEIGHT = 640, 480
SMALL_VIEWS = {(2, 5), (70, 3), (140, 1)}  # the archive has three of 320x240
PAPER_PAIRS = {"under 10%": 234, "10-20%": 378, "20-40%": 655, "over 40%": 611}
# From a building's rank to the share of its views that the facade fills, which sets the inlier
# rate. Chosen to give the paper's spread, and a few pairs with nothing in common.
FACADE_SHARES = (0, 0.065, 0.18, 0.37, 0.70, 1), (0, 0.008, 0.025, 0.06, 0.13, 0.4)


def texture(rng: np.random.Generator) -> Image:
    """Blotches and panes, with about as many SIFT keypoints as a real view."""
    blotches = rng.integers(40, 216, (HEIGHT // 16, WIDTH // 16, 3), np.uint8)
    image = cv2.resize(blotches, (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC)
    highs = WIDTH, HEIGHT, 18, 18, 256
    for x, y, width, height, grey in rng.integers((0, 0, 4, 4, 0), highs, (1100, 5)).tolist():
        image[y : y + height, x : x + width] = grey
    return np.asarray(image, np.uint8)


def views(rng: np.random.Generator, facade_share: float) -> Iterator[Image]:
    """One facade from several viewpoints, each time among other surroundings."""
    facade, size = texture(rng), np.array([WIDTH, HEIGHT])
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
    frame = ((square + 0.5) * size).astype(np.float32)
    outline = (square * np.sqrt(facade_share) + 0.5) * size
    for _ in range(VIEWS):
        moved = frame + rng.uniform(-60, 60, (4, 2)).astype(np.float32)
        view_from_facade = cv2.getPerspectiveTransform(frame, moved)
        seen = cv2.warpPerspective(facade, view_from_facade, (WIDTH, HEIGHT))
        mask = np.zeros((HEIGHT, WIDTH), np.uint8)
        corners = cv2.perspectiveTransform(outline[None], view_from_facade)
        cv2.fillConvexPoly(mask, corners.astype(np.int32), 1)
        view = cv2.GaussianBlur(cv2.copyTo(seen, mask, texture(rng)), (0, 0), 0.8)
        yield np.asarray(cv2.add(view, rng.integers(0, 6, view.shape, np.uint8)), np.uint8)


def write_archive(path: Path, buildings: int) -> None:
    rng = np.random.default_rng(0)
    shares = np.interp((rng.permutation(buildings) + 0.5) / buildings, *FACADE_SHARES)
    with tarfile.open(path, "w:gz", compresslevel=1) as archive:
        for building, share in enumerate(progress(shares, "generating", "building"), 1):
            for number, view in enumerate(views(rng, share), 1):
                small = (building, number) in SMALL_VIEWS
                png = cv2.imencode(".png", cv2.pyrDown(view) if small else view)[1].tobytes()
                member = tarfile.TarInfo(f"png-ZuBuD/object{building:04}.view{number:02}.png")
                member.size = len(png)
                archive.addfile(member, io.BytesIO(png))


@click.command(help=__doc__)
@click.option("--buildings", type=click.IntRange(1, BUILDINGS), default=BUILDINGS)
@click.option("--jobs", type=click.IntRange(1), default=available_cores())
def main(buildings: int, jobs: int) -> None:
    with tempfile.TemporaryDirectory(prefix=f"{NAME}-") as folder:
        archive, store = Path(folder, "generated.tar.gz"), DatasetStore(Path(folder, "datasets"))
        write_archive(archive, buildings)
        options = "--from", archive, "--name", NAME, "--jobs", jobs, "--data-dir", store.root
        measured = measure("prepare", "zubud", *options)
        manifest, archive_bytes = store.open(NAME).manifest, archive.stat().st_size
    matches = np.array([entry.matches for entry in manifest.instances])
    rates = np.array([entry.best_inliers for entry in manifest.instances]) / matches
    groups = np.bincount(np.digitize(rates, [0.1, 0.2, 0.4]), minlength=len(PAPER_PAIRS))
    settings = manifest.provenance.settings
    rows = {
        "Generated images": f"{buildings * VIEWS:,} ({archive_bytes / 1e6:,.0f} MB)",
        "Workers": jobs,
        "Wall time": f"{measured.seconds / 60:.1f} min ({measured.seconds:,.0f} s)",
        "Peak memory, all processes": f"{measured.peak_bytes / 1e9:.2f} GB",
        "Instances": f"{len(matches):,}",
        "Removed pairs": f"{settings['removed_count']:,} of {settings['pairs']:,}",
        "Matches a pair": f"{matches.min()} to {matches.max()}, median {np.median(matches):.0f}",
    }
    for (label, paper), ours in zip(PAPER_PAIRS.items(), groups, strict=True):
        theirs = paper / sum(PAPER_PAIRS.values())
        rows[f"Inlier rate {label}"] = f"{ours / len(rates):.0%} (the paper's: {theirs:.0%})"
    print("| ZuBuD rehearsal on generated images | |\n|---|---|")
    for label, value in rows.items():
        print(f"| {label} | {value} |")


if __name__ == "__main__":
    main()
