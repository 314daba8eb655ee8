"""Rehearse Redwood on synthetic fragments of its size, in its archives' layout; print Markdown."""

import csv
import tempfile
from pathlib import Path

import click

from lrbench.datasets.sources.redwood.synthetic import pack_scene, write_scene
from lrbench.datasets.store import DatasetStore
from lrbench.trials.machine import machine_kind
from scripts.rehearsal import measure

SCENE, DATASET = "synthetic-room", "rehearsal"
MEMORY_LIMIT_BYTES = 4e9


@click.command(help=__doc__, context_settings={"show_default": True})
@click.option("--fragments", type=click.IntRange(3), default=18, help="Redwood has 47 to 57.")
@click.option("--points", type=click.IntRange(1000), default=900_000, help="In each fragment.")
@click.option("--jobs", type=click.IntRange(1), default=2)
def main(fragments: int, points: int, jobs: int) -> None:
    with tempfile.TemporaryDirectory(prefix="rehearse-redwood-") as scratch:
        raw, data, results = (Path(scratch, name) for name in ("raw", "datasets", "results"))
        click.echo(f"Generating {fragments} fragments.", err=True)
        write_scene(raw / SCENE, fragments, points)
        pack_scene(raw / SCENE)
        commands = {
            "prepare": ("redwood", "--from", raw, "--name", DATASET, "--jobs", jobs),
            "run": ("--method", "lr", "--method", "fgr", "--trials", 1, "--jobs", jobs),
            "report": (),
        }
        measured = {
            name: measure("--data-dir", data, "--results-dir", results, name, *options)
            for name, options in commands.items()
        }
        manifest = DatasetStore(data).open(DATASET).manifest
        with (results / "report" / "tables" / f"{DATASET}-rigid3d-recall.csv").open() as table:
            scores = list(csv.DictReader(table))

    true_pairs = sum(entry.has_truth for entry in manifest.instances)
    print(
        f"Rehearsal on synthetic data: {fragments} fragments of {points:,} points, and "
        f"{len(manifest.instances):,} scored pairs, {true_pairs} of them true. "
        f"{jobs} jobs on {machine_kind()}.\n"
    )
    print("| Command | Wall time (s) | Peak memory (GB) |\n|---|--:|--:|")
    for name, (seconds, peak_bytes) in measured.items():
        print(f"| `{name}` | {seconds:.0f} | {peak_bytes / 1e9:.2f} |")
    print("\n| Measure | Method | Value |\n|---|---|--:|")
    for row in scores:
        print(f"| {row['measure']} | {row['method']} | {float(row['mean']):.1f} |")
    if max(each.peak_bytes for each in measured.values()) >= MEMORY_LIMIT_BYTES:
        raise click.ClickException(f"the peak memory is over {MEMORY_LIMIT_BYTES / 1e9:g} GB")


if __name__ == "__main__":
    main()
