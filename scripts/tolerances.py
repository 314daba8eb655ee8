"""Measure what lr's and sprt's settings beyond the paper's rest on, in FOLDERS of .npz pairs.

A pair has the points x1 and x2, and for `essential` the cameras K1 and K2. Each row gives
percentiles over the pairs. configs/paper.toml has the results.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from lrbench.config import load_config
from lrbench.estimation.estimator import estimator_of
from lrbench.estimation.stages import Stages
from lrbench.problems import geometry_of, residuals
from lrbench.problems.record import Array
from scripts.bench.measuring import figure, median_seconds, section, table

SAMPLES, JUDGED, PERCENTILES = 256, 200, (10, 50, 90)
# The axes that share a tolerance, and the signs under which a latent vector is the same model
AXES = {
    "essential": ({"Rotation": slice(3), "Translation": slice(3, 6)}, (1,)),
    "fundamental": ({"Matrix": slice(9)}, (1, -1)),
    "similarity2d": ({"Matrix": slice(4)}, (1,)),
    "affine2d": ({"Matrix": slice(6)}, (1,)),
    "similarity3d": ({"Rotation, translation and scale": slice(7)}, (1,)),
}


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(True, False, path_type=Path))
@click.option("--threshold", default=1.0, type=click.FloatRange(0, min_open=True), help="Pixels.")
@click.option("--problem", required=True, type=click.Choice(list(AXES)))
def main(folders: tuple[Path, ...], threshold: float, problem: str) -> None:
    paths = sorted(path for folder in folders for path in folder.rglob("*.npz"))
    rows = [measure(problem, *each) for each in pairs(problem, paths, threshold)]
    if not (found := [row for row in rows if row]):
        raise click.ClickException(f"no pair for {problem} has a model; {len(rows)} were read")
    lines = [
        [name, *map(figure, np.percentile([row[name] for row in found], PERCENTILES))]
        for name in found[0]
    ]
    header = ["", *(f"{percent}%" for percent in PERCENTILES)]
    print(section(f"{problem}: {len(found)} of {len(rows)} pairs", table(header, lines)))


def pairs(problem: str, paths: list[Path], pixels: float) -> Iterator[tuple[Array, Array, float]]:
    for path in paths:
        with np.load(path) as pair:
            if problem != "essential":
                yield pair["x1"].astype(float), pair["x2"].astype(float), pixels
            elif "K1" in pair:
                sides = [(pair[f"x{k}"], pair[f"K{k}"]) for k in (1, 2)]
                source, target = ((x - K[:2, 2]) @ np.linalg.inv(K[:2, :2]).T for x, K in sides)
                yield source, target, pixels / np.mean([K.diagonal()[:2] for _, K in sides])


def measure(problem: str, source: Array, target: Array, threshold: float) -> dict[str, float]:
    """Distances are in thresholds. Nothing if lr-plus, which names the inliers, finds no model."""
    config, geometry, rng = load_config(), geometry_of(problem), np.random.default_rng(0)
    plus = estimator_of(geometry, "lr-plus", config.settings(problem, "lr-plus"))
    if not (best := plus.estimate(source, target, threshold, 0)).success:
        return {}
    unit = replace(config.settings(problem, "lr"), tolerance_ratio=1.0, centre_per_radian=1.0)
    stages = Stages(estimator_of(geometry, "lr", unit), source, target, threshold)
    size, is_inlier = geometry.shape.sample_size, best.inliers[stages.order]
    source, target, inliers = source[stages.order], target[stages.order], np.flatnonzero(is_inlier)

    def errors(lane: int, rows: np.ndarray) -> Array:
        return residuals(problem, stages.matrix(lane), source[rows], target[rows]) / threshold

    def solved(rows: np.ndarray) -> np.ndarray:
        """The sample of each hypothesis."""
        samples = [rng.choice(rows, size, replace=False) for _ in range(SAMPLES)]
        stages.lanes(stages.rows.sample, size, SAMPLES, np.uint32)[:] = samples
        return stages.lanes(stages.rows.sample, size, stages.solve(SAMPLES), np.uint32).copy()

    # A good hypothesis is that solution of a sample of inliers which fits the others best.
    samples, judged = solved(inliers), rng.permutation(inliers)[:JUDGED]
    by_fit = np.argsort([np.median(errors(lane, judged)) for lane in range(len(samples))])
    good = by_fit[np.unique(samples[by_fit], axis=0, return_index=True)[1]]
    first, second = rng.permutation(good)[: len(good) // 2 * 2].reshape(2, -1)
    crossed = [
        max(errors(a, samples[b]).max(), errors(b, samples[a]).max())
        for a, b in zip(first, second, strict=True)
    ]
    stages.embed(len(samples))
    latent = stages.lanes(stages.rows.latent, geometry.shape.latent_dimension, len(samples))
    (parts, signs), row = AXES[problem], {}
    for name, axes in parts.items():
        gaps = [np.abs(latent[first, axes] - s * latent[second, axes]).max(axis=1) for s in signs]
        row[f"{name}: median gap of two good hypotheses"] = np.median(np.min(gaps, axis=0))
    row["Cross-check: their median worst residual"] = np.median(crossed)

    samples, judged = solved(np.arange(len(source))), rng.permutation(len(source))[:JUDGED]
    bad = np.flatnonzero(~is_inlier[samples].all(axis=1))
    row["Inliers of the best model, %"] = 100 * is_inlier.mean()
    row["Inliers of a bad one, %"] = 100 * np.mean([errors(lane, judged) < 1 for lane in bad])
    row["Hypotheses a sample"] = len(samples) / SAMPLES
    count = stages.solve(stages.draw(SAMPLES))
    calls = {0: lambda: stages.solve(stages.draw(SAMPLES)), 1: lambda: stages.verify(count // 2)}
    fit, test = median_seconds(calls, 3).values()
    row["A fit's time, in tests of a match"] = fit / SAMPLES / (test / (count // 2) / len(source))
    return row


if __name__ == "__main__":
    main()
