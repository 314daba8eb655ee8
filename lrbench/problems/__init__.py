"""The problems' records."""

from lrbench.estimation.shape import Geometry, Shape

_GEOMETRY = "lrbench.estimation.geometry"
GEOMETRIES = {
    "homography": Geometry(
        "homography",
        f"{_GEOMETRY}.homography",
        Shape(
            sample_size=4,
            solutions=1,
            least_matches=4,
            point_dimension=2,
            residual_dimension=2,
            parameters=8,
            model_vectors=3,
            matrix_size=3,
        ),
    ),
    "pnp": Geometry(
        "pnp",
        f"{_GEOMETRY}.pnp",
        Shape(
            sample_size=3,
            solutions=4,
            least_matches=4,
            point_dimension=3,
            residual_dimension=2,
            parameters=6,
            model_vectors=4,
            matrix_size=4,
            scratch_rows=30,
        ),
        ("points3d", "bearings"),
        takes_bearings=True,
    ),
    "rigid3d": Geometry(
        "rigid3d",
        f"{_GEOMETRY}.rigid3d",
        Shape(
            sample_size=3,
            solutions=1,
            least_matches=3,
            point_dimension=3,
            residual_dimension=3,
            parameters=6,
            model_vectors=4,
            matrix_size=4,
        ),
    ),
}


def geometry_of(problem: str) -> Geometry:
    return GEOMETRIES[problem]
