"""Prepare and run Old Hospital on generated images from its real poses.

python -m scripts.rehearse_oldhospital --poses FOLDER [--every N]
"""

import io
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
import numpy as np
import pandas as pd

from lrbench.cores import available_cores
from lrbench.datasets.sources.cambridge.finding import OLD_HOSPITAL
from lrbench.datasets.sources.cambridge.scene import TEST_LIST, TRAIN_LIST
from lrbench.datasets.store import DatasetStore
from lrbench.errors import LrbenchError
from lrbench.formats.pose_list import read_pose_list
from scripts.facade import Lens
from scripts.facade_archive import write_archive
from scripts.rehearsal import Measured, measure

NAME = "oldhospital-rehearsal"
LENS = Lens(1920, 1080, focal_px=1670.0, distortion=-0.04)
TARGETS = {"position_error": ("position", 0.5, "m"), "rotation_error_deg": ("rotation", 1, "deg")}


@click.command(help="Prepare and run Old Hospital on generated images from its real poses.")
@click.option(
    "--poses",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    required=True,
    help=f"The folder with {TRAIN_LIST} and {TEST_LIST}.",
)
@click.option("--every", type=click.IntRange(1), default=1, help="Use only every Nth pose.")
@click.option("--jobs", type=click.IntRange(1), default=available_cores())
def main(poses: Path, every: int, jobs: int) -> None:
    try:
        lists = [read_pose_list(poses / file) for file in (TRAIN_LIST, TEST_LIST)]
    except LrbenchError as error:
        raise click.ClickException(str(error)) from None
    train, test = ({name: each[name] for name in sorted(each)[::every]} for each in lists)
    with tempfile.TemporaryDirectory(prefix=f"{NAME}-") as temporary:
        folder, start = Path(temporary), time.perf_counter()
        archive, store = folder / "generated.zip", DatasetStore(folder / "datasets")
        measurements = write_archive(archive, OLD_HOSPITAL, train, test, LENS, jobs)
        rows = {
            "Generated images": f"{len(train)} training, {len(test)} test, "
            f"{LENS.width}x{LENS.height} ({archive.stat().st_size / 1e6:,.0f} MB, "
            f"made in {time.perf_counter() - start:.0f} s)",
            "Workers": str(jobs),
        }
        places = "--data-dir", store.root, "--results-dir", folder / "results"
        options = "--from", archive, "--name", NAME, "--jobs", jobs
        rows["`prepare`"] = _cost(measure("prepare", "oldhospital", *options, *places))
        rows["`run --method lr`"] = _cost(measure("run", "--method", "lr", *places))
        table = subprocess.check_output([sys.executable, "-m", "lrbench", "export", *places])
        trials, manifest = pd.read_csv(io.BytesIO(table)), store.open(NAME).manifest

    facts = manifest.provenance.settings["scenes"][OLD_HOSPITAL]
    matches = np.array([entry.matches for entry in manifest.instances])
    rates = np.array([entry.best_inliers for entry in manifest.instances]) / matches
    rows["Measurements"] = (
        f"{measurements:,}; {facts['share_of_measurements_described']:.0%} of the training "
        "images' have a descriptor"
    )
    rows["Instances"] = f"{len(matches)}, with {len(trials):,} trials"
    for label, values, form in (("Matches", matches, ",.0f"), ("Inlier rate", rates, ".0%")):
        low, middle, high = (format(x, form) for x in np.quantile(values, [0, 0.5, 1]))
        rows[label] = f"{low} to {high}, median {middle}"
    for column, (label, target, unit) in TARGETS.items():
        errors = trials[column].fillna(np.inf)  # a trial without a model is a miss
        rows[f"Median {label} error"] = (
            f"{errors.median():.3f} {unit} (target {target} {unit}: "
            f"{'met' if errors.median() < target else 'missed'}; "
            f"{(errors < target).mean():.0%} of trials are within it)"
        )
    print("| Old Hospital rehearsal on generated images | |\n|---|---|")
    print("\n".join(f"| {label} | {value} |" for label, value in rows.items()))


def _cost(measured: Measured) -> str:
    return f"{measured.seconds:,.0f} s, peak {measured.peak_bytes / 1e9:.2f} GB in all processes"


if __name__ == "__main__":
    main()
