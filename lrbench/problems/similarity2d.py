"""The turn, scale and shift that take one image's points to another's."""

from lrbench.problems.plane_maps import problem_of, turn_and_zoom

PROBLEM = problem_of("similarity2d", 4, "similarity", turn_and_zoom)

WITHOUT_SCALE = PROBLEM.geometry._replace(
    name="similarity2d-rigid",
    module=f"{PROBLEM.geometry.module}.rigid",
    shape=PROBLEM.shape._replace(parameters=3, redundancy=1),
)
"""For the library's callers who want a rigid motion. It has the problem's settings."""
