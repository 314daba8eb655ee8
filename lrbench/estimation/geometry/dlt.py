"""The parts of the direct linear transformation, in NumPy (Hartley and Zisserman, section 4.1)."""

import numpy as np

from lrbench.estimation.lens import Array


def conditioned(points: Array) -> tuple[Array, Array]:
    """Homogeneous rows at a mean distance of root 2 (Hartley, 1997), and the matrix to them."""
    x, y = centre = points.mean(axis=0)
    scale = np.sqrt(2) / np.linalg.norm(points - centre, axis=1).mean()
    matrix = np.array([[scale, 0, -scale * x], [0, scale, -scale * y], [0, 0, 1]])
    return np.column_stack([(points - centre) * scale, np.ones(len(points))]), matrix


def transfer_rows(a: Array, b: Array) -> Array:
    """The equations for the entries of a homography that takes the rows of `a` to those of `b`."""
    return np.block([[a, 0 * a, -b[:, :1] * a], [0 * a, a, -b[:, 1:2] * a]])
