"""Latent RANSAC: robust estimation of homographies, camera poses, rigid motions and two views."""

from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"
__all__ = [
    "Result",
    "Stats",
    "estimate_affine",
    "estimate_fundamental",
    "estimate_homography",
    "estimate_pose",
    "estimate_relative_pose",
    "estimate_rigid",
    "estimate_similarity",
]

if TYPE_CHECKING:
    from lrbench.api import (
        Result,
        Stats,
        estimate_affine,
        estimate_fundamental,
        estimate_homography,
        estimate_pose,
        estimate_relative_pose,
        estimate_rigid,
        estimate_similarity,
    )


def __getattr__(name: str) -> Any:
    # Loaded on first use: `lrbench --help` needs neither NumPy nor LLVM.
    if name not in __all__:
        raise AttributeError(f"module 'lrbench' has no attribute {name!r}")
    from lrbench import api

    globals()[name] = getattr(api, name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
