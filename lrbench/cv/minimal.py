"""Every solution of seven matches for F, or five for E. Each gives None for degenerate points."""

import math
from collections.abc import Callable
from functools import wraps
from itertools import combinations_with_replacement, permutations

import numpy as np

from lrbench.estimation.lens import Array

Fit = Callable[[Array, Array], Array | None]

_RANK_TOLERANCE = 1e-10  # of a singular value, over the largest


def _guarded(fit: Fit) -> Fit:
    @wraps(fit)
    def guarded(source: Array, target: Array) -> Array | None:
        if not (np.isfinite(source).all() and np.isfinite(target).all()):
            return None
        try:
            with np.errstate(divide="raise", invalid="raise", over="raise"):
                return fit(source, target)
        except (FloatingPointError, np.linalg.LinAlgError):
            return None

    return guarded


def homogeneous(points: Array) -> Array:
    """A column a point."""
    columns = np.ones((3, len(points)))
    columns[:2] = points.T
    return columns


def last_entry_one(matrix: Array) -> Array:
    """Unless that entry is 0 to within rounding."""
    entries = matrix.ravel().tolist()
    return matrix / entries[8] if abs(entries[8]) > 1e-14 * math.hypot(*entries) else matrix


def _conditioned(points: Array) -> tuple[Array, Array]:
    """Homogeneous rows at a mean distance of root 2 (Hartley, 1997), and the matrix to them."""
    x, y = centre = points.mean(axis=0)
    scale = np.sqrt(2) / np.linalg.norm(points - centre, axis=1).mean()
    matrix = np.array([[scale, 0, -scale * x], [0, scale, -scale * y], [0, 0, 1]])
    return homogeneous((points - centre) * scale).T, matrix


def _null_space(rows: Array, size: int) -> Array:
    """As so many 3x3 matrices."""
    _, values, vectors = np.linalg.svd(rows, full_matrices=len(rows) < 9)
    if values[8 - size] <= _RANK_TOLERANCE * values[0]:
        raise np.linalg.LinAlgError("the points leave the model open")
    return vectors[-size:].reshape(size, 3, 3)


def _epipolar_rows(a: Array, b: Array) -> Array:
    return (b[:, :, None] * a[:, None]).reshape(-1, 9)


@_guarded
def seven_point(source: Array, target: Array) -> Array | None:
    """The singular matrices of the pencil that fits, one above the other."""
    (a, first), (b, second) = _conditioned(source), _conditioned(target)
    base, direction = _null_space(_epipolar_rows(a, b), 2)
    knots = np.array([-1.0, 0, 1, 2])
    values = np.linalg.det(base + knots[:, None, None] * direction)
    roots = np.roots(np.linalg.solve(np.vander(knots), values))
    found = [second.T @ (base + x * direction) @ first for x in roots[roots.imag == 0].real]
    return np.vstack([last_entry_one(each) for each in found]) if found else None


@_guarded
def five_point(source: Array, target: Array) -> Array | None:
    """Every real essential matrix, one above the other (Stewénius, Engels and Nistér, 2006).

    E is a sum of four matrices with the weights (x, y, z, 1), which meet ten cubic equations.
    """
    basis = _null_space(_epipolar_rows(homogeneous(source).T, homogeneous(target).T), 4)
    # Turned, since points with a symmetry can give a solution no part in the last matrix
    basis = np.tensordot(np.linalg.qr(np.cos(np.arange(16.0) ** 2).reshape(4, 4))[0], basis, 1)
    triple = np.einsum("iab,jcb,kcd->ijkad", basis, basis, basis)
    trace = np.einsum("iab,jab,kcd->ijkcd", basis, basis, basis)
    determinant = np.cross(basis[:, None, 0], basis[None, :, 1]) @ basis[:, 2].T
    terms = np.concatenate([(2 * triple - trace).reshape(4, 4, 4, 9), determinant[..., None]], 3)
    # The ten monomials of degree 3 come first, and x, y, z, 1 last.
    monomials = sorted(combinations_with_replacement(range(4), 3), key=lambda m: m.count(3))
    equations = np.transpose([sum(terms[p] for p in set(permutations(m))) for m in monomials])
    in_lower = np.vstack([-np.linalg.solve(equations[:, :10], equations[:, 10:]), np.eye(10)])
    times_x = in_lower[[monomials.index((0, *m[:2])) for m in monomials[10:]]]
    values, vectors = np.linalg.eig(times_x)
    found = np.tensordot(vectors[6:, values.imag == 0].real.T, basis, 1)
    found /= np.linalg.norm(found, axis=(1, 2), keepdims=True)
    return found.reshape(-1, 3) if len(found) else None
