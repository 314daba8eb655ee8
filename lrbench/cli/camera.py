"""A camera, and where sensors stood, as the command line takes them."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from lrbench.problems import BUILT_IN, focal_name, geometry_of

if TYPE_CHECKING:
    import numpy as np


def _finite_numbers(text: str) -> list[float]:
    """The numbers of a comma-separated list, or none if any item is not a finite number."""
    try:
        numbers = [float(item) for item in text.split(",")]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


class _Camera(click.ParamType):
    """`fx,fy,cx,cy` in pixels, as a 3x3 matrix."""

    name = "fx,fy,cx,cy"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> "np.ndarray":
        import numpy as np

        if isinstance(value, np.ndarray):
            return value
        numbers = _finite_numbers(value)
        if len(numbers) != 4:
            self.fail(f"{value!r} is not four numbers, such as 800,800,320,240", param, ctx)
        fx, fy, cx, cy = numbers
        if fx <= 0 or fy <= 0:
            self.fail(f"the focal lengths in {value!r} must be positive", param, ctx)
        return np.array([[fx, 0.0, cx], [0.0, fy, cy], [0.0, 0.0, 1.0]])


class _Distortion(click.ParamType):
    """OpenCV's coefficients, in its order."""

    name = "k1,k2,p1,p2,..."

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[float]:
        numbers = value if isinstance(value, list) else _finite_numbers(value)
        if len(numbers) not in (4, 5, 8, 12, 14):
            self.fail(
                f"{value!r} is not 4, 5, 8, 12 or 14 numbers, such as -0.2,0.1,0,0", param, ctx
            )
        return numbers


class _ImageSize(click.ParamType):
    name = "width,height"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[int, int]:
        numbers = value if isinstance(value, tuple) else _finite_numbers(value.replace("x", ","))
        if len(numbers) != 2 or not all(side >= 1 and side % 1 == 0 for side in numbers):
            self.fail(f"{value!r} is not two whole numbers of pixels, such as 1280,720", param, ctx)
        return int(numbers[0]), int(numbers[1])


class _Viewpoints(click.ParamType):
    """Two 3D points, as rows."""

    name = "origin|x,y,z,x,y,z"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> "np.ndarray":
        import numpy as np

        if isinstance(value, np.ndarray):
            return value
        numbers = [0.0] * 6 if value == "origin" else _finite_numbers(value)
        if len(numbers) != 6:
            self.fail(f"{value!r} is not origin or six numbers, such as 0,0,1,2,0,1", param, ctx)
        return np.reshape(numbers, (2, 3))


CAMERA, DISTORTION, VIEWPOINTS = _Camera(), _Distortion(), _Viewpoints()


def camera_options(command: Callable[..., Any]) -> Callable[..., Any]:
    lens = click.Choice(["pinhole", "fisheye"])
    options = {
        "--camera": (
            CAMERA,
            "For a pose or a relative pose: the matches and the threshold are in its pixels. It "
            "takes the place of a file's K.",
        ),
        "--distortion": (DISTORTION, "OpenCV's, with --camera; for a fisheye, k1,k2,k3,k4."),
        "--lens": (lens, "OpenCV's model of --camera.  [default: pinhole]"),
        "--camera2": (CAMERA, "Of the second view, if it has another than --camera."),
        "--distortion2": (DISTORTION, "Of the second view, if it has options of its own."),
        "--lens2": (lens, "Of the second view.  [default: --lens]"),
        "--image-size": (
            _ImageSize(),
            "In place of --camera, for a file of matches: the focal length is estimated too.",
        ),
    }
    for flag, (kind, text) in reversed(options.items()):
        metavar = None if kind is lens else kind.name
        command = click.option(flag, type=kind, metavar=metavar, help=text)(command)
    return command


def check_camera(problem: str, options: dict[str, Any]) -> None:
    """That the cameras and their distortions suit the problem and each other."""

    def takes(name: str, option: str) -> bool:
        geometry = geometry_of(name)
        if option == "image_size" or geometry.finds_focal:
            return option == "image_size" and focal_name(name) in BUILT_IN
        return geometry.takes_cameras or (geometry.takes_bearings and option == "camera")

    if options["camera"] is not None and options["image_size"]:
        raise click.UsageError("--image-size is for an unknown camera; give it or --camera.")
    for option in ("camera", "camera2", "distortion2", "lens2", "image_size"):
        if options[option] is not None and not takes(problem, option):
            suited = (name for name in BUILT_IN if takes(name, option))
            flag = f"--{option.replace('_', '-')}"
            raise click.UsageError(f"{flag} is for --problem {' or '.join(suited)}.")
    for option in ("distortion", "lens", "camera2", "distortion2", "lens2"):
        if options[option] is not None and options["camera"] is None:
            raise click.UsageError(f"--{option} needs --camera.")
    lenses = {"distortion": options["lens"], "distortion2": options["lens2"] or options["lens"]}
    for option, lens in lenses.items():
        if lens == "fisheye" and options[option] and len(options[option]) != 4:
            raise click.UsageError(f"--{option} of a fisheye is four numbers, k1,k2,k3,k4.")
