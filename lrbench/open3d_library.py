"""Importing Open3D, which is slow to load and needs libraries that pip cannot install."""

from functools import cache
from importlib.util import find_spec
from typing import Any

from lrbench.errors import LrbenchError

APT_PACKAGES = ("libusb-1.0-0", "libegl1", "libgl1", "libx11-6", "libgomp1")
APT_COMMAND = f"sudo apt-get update && sudo apt-get install -y {' '.join(APT_PACKAGES)}"
PIP_COMMAND = "pip install open3d"


class MissingSystemLibrary(LrbenchError):
    """Open3D is installed, and APT_COMMAND should make it work."""


def is_installed() -> bool:
    return find_spec("open3d") is not None


@cache
def load_open3d() -> Any:
    """The module, on one thread so that results repeat, and with nothing on standard output."""
    try:
        import open3d
    except (ImportError, OSError) as error:
        if "shared object file" in str(error):
            raise MissingSystemLibrary(
                f"Open3D lacks a system library ({error}); on Debian or Ubuntu, run `{APT_COMMAND}`"
            ) from None
        raise LrbenchError(
            f"cannot import Open3D ({error}); run `{PIP_COMMAND}`, with an older Python or in a "
            "container if it has no wheel for this Python or system"
        ) from None
    if hasattr(open3d.utility, "set_max_threads"):
        open3d.utility.set_max_threads(1)
    else:  # releases without it use OpenMP
        from threadpoolctl import threadpool_limits

        threadpool_limits(1, user_api="openmp")
    open3d.utility.set_verbosity_level(open3d.utility.VerbosityLevel.Error)
    return open3d


def point_cloud(points: Any) -> Any:
    open3d = load_open3d()
    return open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))
