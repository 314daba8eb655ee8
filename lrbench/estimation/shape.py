"""What the engine must know of a problem before any kernel is compiled."""

import math
from typing import NamedTuple


class Shape(NamedTuple):
    """A problem's sizes, which are constants in its kernels."""

    sample_size: int
    solutions: int
    """The most that a sample can have."""
    least_matches: int
    """The fewest matches that determine a single model."""
    point_dimension: int
    """2 or 3."""
    residual_dimension: int
    parameters: int
    """The model's degrees of freedom."""
    model_vectors: int
    """In a kernel, a model is this many 3-vectors."""
    matrix_size: int
    """The returned model is a square matrix of this side."""
    scratch_rows: int = 0
    """Of the workspace, for its solver."""
    redundancy: int = 0
    """The latent vector's coordinates beyond the parameters."""

    @property
    def latent_dimension(self) -> int:
        return self.parameters + self.redundancy

    @property
    def spread_dimension(self) -> int:
        """Random inliers grow with this power of the threshold. Scans are surfaces."""
        return min(self.residual_dimension, 2)


class Geometry(NamedTuple):
    name: str
    module: str
    """It meets `geometry.contract`, and is imported only where it is compiled."""
    shape: Shape
    argument_names: tuple[str, str] = ("src", "dst")
    takes_bearings: bool = False
    """Its targets are directions and its threshold an angle, or with a camera both are pixels."""
    takes_cameras: bool = False
    """Both sides are points of the plane z = 1, or with two cameras their pixels."""
    names_cases: bool = False
    """It may refuse a model that is still the best guess, as for a plane."""
    finds_focal: bool = False
    """Its cameras are nominal ones, and its model holds a zoom; see `unknown_focal`."""

    def check_threshold(self, threshold: float) -> None:
        if self.takes_bearings and threshold >= math.pi / 2:
            raise ValueError(
                f"threshold must be an angle in radians below pi/2, got {threshold}; "
                "a threshold in pixels needs the camera matrix"
            )
