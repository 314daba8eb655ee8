"""One record for each problem; `record` is the contract. Everything generic reads the records."""

from lrbench.problems.registry import (
    BUILT_IN,
    PROBLEMS,
    calibrated_name,
    focal_name,
    geometry_of,
    in_order,
    problem_named,
    residuals,
)

__all__ = [
    "BUILT_IN",
    "PROBLEMS",
    "calibrated_name",
    "focal_name",
    "geometry_of",
    "in_order",
    "problem_named",
    "residuals",
]
