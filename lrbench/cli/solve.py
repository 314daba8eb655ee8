"""`lrbench solve`"""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lrbench.cli.camera import VIEWPOINTS, camera_options
from lrbench.cli.options import LENGTH, PATH, PROBLEM, SEED, finite, folders
from lrbench.cli.solve_usage import problem_of
from lrbench.errors import suggest
from lrbench.problems import geometry_of
from lrbench.solving.paths import CLOUD_SUFFIXES, check_outputs

if TYPE_CHECKING:
    from lrbench.solving.estimator import Solver


@click.command()
@click.argument("files", nargs=-1, required=True, type=PATH, metavar="FILE [TARGET]")
@click.option(
    "--problem",
    type=PROBLEM,
    help="Needed for a file of matches.  [default for images: homography]",
)
@click.option(
    "--threshold",
    type=LENGTH,
    callback=finite,
    metavar="T",
    help="An inlier's largest error: pixels, the points' unit, or radians for bearings.  "
    "[default: for a file of matches, from their noise; else by the images' or clouds' size]",
)
@click.option(
    "--error",
    type=click.Choice(["symmetric", "target"]),
    help="For a homography: the RMS of both transfer errors, or the error in the target alone, in "
    "its unit.  [default: symmetric]",
)
@click.option(
    "--scores/--no-scores",
    default=None,
    help="Try likelier matches first: by a file's `score` (higher is better) or `ratio` (lower "
    "is), or by the matcher's ratios.  [default: for images and clouds]",
)
@click.option(
    "--method",
    "method_name",
    default="lr-plus",
    show_default=True,
    metavar="NAME",
    help="One that `lrbench list` shows, or a Python file.",
)
@click.option("--seed", type=SEED, default=0, show_default=True, help="Of the random samples.")
@click.option(
    "--confidence",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    callback=finite,
    default=0.99,
    show_default=True,
    help="Stop when the best model has been found with this probability.",
)
@click.option(
    "--max-samples",
    type=click.IntRange(1, 10**15),
    help="Or after this many samples.  [default: 5000000, and fewer for epipolar geometry]",
)
@camera_options
@click.option("--mask", type=PATH, metavar="IMAGE", help="Black where FILE is to be left out.")
@click.option("--mask2", type=PATH, metavar="IMAGE", help="The same for TARGET.")
@click.option(
    "--voxel",
    type=LENGTH,
    callback=finite,
    metavar="SIZE",
    help="Clouds are thinned to this, in their unit.  [default: by their size]",
)
@click.option(
    "--viewpoints",
    type=VIEWPOINTS,
    metavar=VIEWPOINTS.name,
    help="Where each cloud's sensor stood, in its file's coordinates.",
)
@click.option("--no-icp", is_flag=True, help="For clouds: stop at the motion of the matches.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with the inliers' rows.")
@click.option("--plot", type=PATH, metavar="PNG", help="Draw the result, as .png or .pdf.")
@click.option(
    "--output", type=PATH, metavar="FILE", help="Write the warped image or the aligned cloud."
)
@folders
def solve(
    files: tuple[Path, ...],
    threshold: float | None,
    method_name: str,
    seed: int,
    as_json: bool,
    plot: Path | None,
    output: Path | None,
    **options: Any,
) -> None:
    """Fit one model to your own data.

    FILE holds a match a row; `-` is standard input. With a TARGET, both are images (SIFT;
    homography, similarity2d, affine2d, essential or fundamental) or point clouds (FPFH; rigid3d),
    and the model takes FILE to TARGET. Without a camera, pnp and essential estimate the focal
    length too.

    Finding no model is a result: the exit status is 0.
    """
    problem = problem_of(files, threshold=threshold, plot=plot, output=output, **options)
    masks = options["mask"], options["mask2"]
    check_outputs([path for path in (output, plot) if path], [*files, *filter(None, masks)])

    from lrbench.config import load_config
    from lrbench.datasets.match_instance import given_cameras
    from lrbench.messages import say
    from lrbench.solving import estimator, focal, summary
    from lrbench.solving.inputs import from_match_file

    name, solver = _method(method_name, problem, options)
    error, scores = options["error"] or "symmetric", options["scores"]
    camera = given_cameras(problem, options)

    if len(files) == 1:
        size = options["image_size"]
        given = from_match_file(files[0], problem, threshold, camera, error, bool(scores), size)
        if given.instance.problem != problem:  # the file has an image's size, and no camera
            name, solver = _method(method_name, given.instance.problem, options)
    elif files[0].suffix.lower() in CLOUD_SUFFIXES:
        from lrbench.solving.clouds import from_clouds

        voxel, viewpoints, icp = options["voxel"], options["viewpoints"], not options["no_icp"]
        given = from_clouds(files, threshold, voxel, viewpoints, icp, load_config())
    else:
        from lrbench.solving.images import from_images

        given = from_images(files, masks, problem, threshold, camera, error, load_config())
    if scores is False:
        given = given.without_scores()

    solution = estimator.solve(given, solver, seed)
    if geometry_of(given.instance.problem).finds_focal:
        given, solution = focal.calibrated(given, solution)
    if math.isnan(given.threshold):
        given = replace(given, threshold=solution.chosen_threshold)
    facts = summary.summarise(given, solution, name, seed)
    click.echo(summary.as_json(facts) if as_json else summary.as_text(facts, given))
    summary.warn_of_low_overlap(facts)
    if given.warn and solution.candidate is not None:
        given.warn(solution.candidate)
    if output and solution.model is None:
        say(f"There is no model, so {output} was not written.")
    elif output and given.write and solution.model is not None:
        given.write(output, solution.model)
    if plot:
        from lrbench.solving.plot import write_plot

        write_plot(plot, given, solution, name)


def _method(name: str, problem: str, options: dict[str, Any]) -> tuple[str, "Solver"]:
    """With its name, which for a file is not its path. Ours need nothing of the suite."""
    from lrbench.config import library_config, load_config
    from lrbench.solving.estimator import by_library

    most = options["max_samples"] or library_config().settings(problem, "lr-plus").max_samples
    limits = {"confidence": options["confidence"], "max_samples": most}
    if name in library_config().methods:
        return name, partial(by_library, name, **limits)

    from lrbench.methods.registry import all_methods
    from lrbench.solving.other_methods import check_method, in_worker

    known = all_methods(load_config().forcing(**limits))
    if name not in known:
        raise click.UsageError(f"Unknown method {name!r}; {suggest(name, known)}")
    check_method(method := known[name], problem, options)
    return method.name, partial(in_worker, method)
