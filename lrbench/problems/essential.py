"""The pose of one calibrated camera relative to another, with a translation of length 1.

The matches are points of each camera's plane z = 1, so residuals are in focal lengths.
"""

from lrbench.problems import two_view
from lrbench.problems.record import RADIANS, Array, Geometry, Problem, Shape


def _residual(pose: Array, source: Array, target: Array) -> Array:
    return two_view.sampson(two_view.essential_of(pose), source, target)


PROBLEM = Problem(
    geometry=Geometry(
        "essential",
        "lrbench.estimation.geometry.essential",
        Shape(
            sample_size=5,
            solutions=10,
            least_matches=6,
            point_dimension=2,
            residual_dimension=1,
            parameters=5,
            model_vectors=4,
            matrix_size=4,
            redundancy=1,
        ),
        takes_cameras=True,
        diagnosis=two_view.DIAGNOSIS,
    ),
    residual=_residual,
    unit=RADIANS,
    model_wording="pose, first camera to second",
    scene=two_view.street,
    scene_metadata={"focal_px": two_view.FOCAL_PX},
)
