"""`lrbench prepare`"""

import math
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from lrbench.cli.camera import camera_options, check_camera
from lrbench.cli.options import JOBS, PROBLEM, SEED, config_file, folders
from lrbench.datasets.registry import PREPARERS
from lrbench.problems import focal_name

_DATASETS = "\b\nDatasets:\n" + "\n".join(
    f"  {name:<21}{preparer.summary}" for name, preparer in PREPARERS.items()
)


@click.command(epilog=_DATASETS)
@click.argument("dataset", type=click.Choice(list(PREPARERS)), metavar="DATASET")
@click.option(
    "--from",
    "origin",
    type=click.Path(path_type=Path),
    help="Read this folder or archive, and download nothing.",
)
@click.option("--name", help="Store the dataset under this name.")
@click.option(
    "--mirror",
    "mirrors",
    multiple=True,
    metavar="URL",
    help="Download from here in place of the built-in addresses. Repeat it to try several.",
)
@click.option(
    "--ignore-checksums",
    is_flag=True,
    help="Go on with files that are not the published ones, and mark the dataset a stand-in.",
)
@click.option("--seed", type=SEED, help="The seed of generated data.")
@click.option("--scene", "scenes", multiple=True, metavar="NAME", help="Prepare only this scene.")
@click.option(
    "--pairs",
    type=click.Path(path_type=Path),
    help="3dmatch: a folder of other pair lists, SCENE/gt.log, such as 3DLoMatch's.",
)
@click.option("--problem", type=PROBLEM, help="matches, posebench: what the files pose.")
@click.option(
    "--threshold",
    type=float,
    metavar="T",
    help="matches, posebench: an inlier's largest error: pixels wherever there are cameras, else "
    "the points' unit, or radians for bearings.",
)
@camera_options
@click.option(
    "--limit",
    type=click.IntRange(1),
    help="Prepare only this many instances, for a quick try; the dataset is marked partial.",
)
@click.option("--jobs", type=JOBS, help="Worker processes.  [default: one for each core]")
@config_file
@folders
def prepare(
    dataset: str,
    name: str | None,
    config_path: Path | None,
    data_dir: Path,
    results_dir: Path,
    **options: Any,
) -> None:
    """Fetch or generate a dataset and store its instances."""
    context = click.get_current_context()
    for parameter in context.command.params:
        key = parameter.name or ""
        given = key in options and context.get_parameter_source(key) != ParameterSource.DEFAULT
        if given and key not in PREPARERS[dataset].options:
            raise click.UsageError(f"{parameter.opts[0]} does not apply to {dataset}.")
        if not given and key in PREPARERS[dataset].required:
            raise click.UsageError(f"{dataset} needs {parameter.opts[0]}.")
    if options["origin"] and options["mirrors"]:
        raise click.UsageError("Give --from or --mirror, not both.")
    if options["threshold"] is not None and not 0 < options["threshold"] < math.inf:
        raise click.UsageError("--threshold must be a positive, finite number.")
    if options["problem"]:
        check_camera(options["problem"], options)
        if options["image_size"]:
            options["problem"] = focal_name(options["problem"])

    from lrbench.config import load_config
    from lrbench.datasets import preparation
    from lrbench.datasets.store import DatasetStore

    store, config = DatasetStore(data_dir), load_config(config_path)
    stored_as = dataset if name is None else name
    preparation.prepare(store, dataset, stored_as, config, preparation.Options(**options))
