"""Which files and options of `lrbench solve` go together."""

from pathlib import Path
from typing import Any

from click import UsageError

from lrbench.cli.camera import check_camera
from lrbench.problems import calibrated_name, focal_name
from lrbench.solving import paths


def problem_of(files: tuple[Path, ...], **options: Any) -> str:
    """The problem that they pose. Any other combination is a UsageError."""
    if len(files) > 2:
        raise UsageError("Give one file of matches, two images or two point clouds.")
    problem = _of_matches(files[0], options) if len(files) == 1 else _of_pair(files, options)
    check_camera(problem, options)
    for name in ("voxel", "viewpoints"):
        if options[name] is not None and (len(files), problem) != (2, "rigid3d"):
            raise UsageError(f"--{name} is for two point clouds.")
    if options["no_icp"] and (len(files), problem) != (2, "rigid3d"):
        raise UsageError("--no-icp is for two point clouds.")
    for name in ("mask", "mask2"):
        if options[name] and (
            len(files) != 2 or calibrated_name(problem) not in paths.IMAGE_PROBLEMS
        ):
            raise UsageError(f"--{name} is for two images.")
    if options["error"] and problem != "homography":
        raise UsageError(f"--error is for a homography, not for {problem}.")
    if options["output"] and problem not in paths.OUTPUT_SUFFIXES:
        raise UsageError(f"--problem {problem} has no image to write; try --plot or --json.")
    if len(files) == 2 and options["image_size"]:
        raise UsageError("--image-size is for a file of matches; images bring their own.")
    lacks_camera = len(files) == 2 and problem == "essential" and options["camera"] is None
    if options["image_size"] or lacks_camera:
        problem = focal_name(problem)
    suffixes = {"plot": paths.PLOT_SUFFIXES, "output": paths.OUTPUT_SUFFIXES.get(problem, ())}
    for name, allowed in suffixes.items():
        if options[name] and options[name].suffix.lower() not in allowed:
            raise UsageError(f"--{name} must end in one of {', '.join(allowed)}.")
    return problem


def _of_matches(file: Path, options: dict[str, Any]) -> str:
    if file.suffix.lower() in (
        *paths.IMAGE_SUFFIXES,
        ".ply",
        ".pcd",
        ".las",
        ".laz",
        ".stl",
        ".obj",
    ):
        raise UsageError(f"{file} holds no matches; give the image or cloud to align it with too.")
    if options["output"]:
        raise UsageError("--output is for two images or two point clouds; try --json.")
    if options["problem"] is None:
        raise UsageError("A file of matches needs --problem.")
    return options["problem"]


def _of_pair(files: tuple[Path, ...], options: dict[str, Any]) -> str:
    if paths.STANDARD_INPUT in files:
        raise UsageError("Only a file of matches can come from standard input.")
    suffixes = [file.suffix.lower() for file in files]
    clouds = sum(suffix in paths.CLOUD_SUFFIXES for suffix in suffixes)
    if clouds == 1 or set(suffixes) & {*paths.OTHER_SUFFIXES}:
        raise UsageError(
            f"Two files must be two images, or two clouds ({', '.join(paths.CLOUD_SUFFIXES)}). "
            "Convert a cloud of another format; matches go in one file."
        )
    suited = paths.CLOUD_PROBLEMS if clouds else paths.IMAGE_PROBLEMS
    if options["problem"] and calibrated_name(options["problem"]) not in suited:
        kind = "point clouds" if clouds else "images"
        raise UsageError(f"Two {kind} pose the problem {' or '.join(suited)}; leave out --problem.")
    return options["problem"] or suited[0]
