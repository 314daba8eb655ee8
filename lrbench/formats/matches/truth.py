"""The true model, and true matches, as an .npz holds them."""

import math

import numpy as np

from lrbench.errors import LrbenchError
from lrbench.formats.homography_file import is_singular
from lrbench.formats.matches.annotations import Annotation, Annotations, key_of
from lrbench.formats.matches.form import Table

_ROUNDING = 3e-3  # of R'R, for a rotation that was written with three decimals
_EXACT = 1e-9


def read_true_matrix(annotations: Annotations, size: int) -> Table | None:
    if (truth := annotations.take("truth")) is None:
        return None
    if truth.values.squeeze().shape != (size, size):
        raise truth.shape_error(f"save the model as a {size}x{size} matrix")
    return truth.values.reshape(size, size)


def read_true_homography(annotations: Annotations) -> Table | None:
    if (homography := annotations.take("plane")) is None:
        return None
    if homography.values.squeeze().shape not in ((3, 3), (9,), (2, 3)):
        raise homography.shape_error("save the 3x3 matrix that takes the source to the target")
    matrix = np.vstack([homography.values.reshape(-1, 3), [0, 0, 1]])[:3]  # 2x3 is an affine map
    if is_singular(matrix):
        raise homography.error("is singular, so it is no homography; mend it or leave it out")
    return matrix


def read_true_epipolar(annotations: Annotations) -> Table | None:
    """F, with the norm 1."""
    if (found := annotations.take("epipolar")) is None:
        return None
    if found.values.squeeze().shape not in ((3, 3), (9,)):
        raise found.shape_error("save the 3x3 matrix F with x2' F x1 = 0")
    matrix = found.values.reshape(3, 3) / (abs(found.values).max() or 1)
    largest, middle, least = np.linalg.svd(matrix, compute_uv=False)
    if middle <= 1e-14 * largest or least > 0.1 * middle:
        raise found.error("does not have the rank 2, so it is no F; mend it or leave it out")
    return matrix / np.linalg.norm(matrix)


def read_true_relative_pose(annotations: Annotations) -> Table | None:
    """With a translation of length 1."""
    names = annotations.names("translation") + annotations.names("motion")
    if (pose := read_true_motion(annotations)) is None:
        return None
    if not (length := math.hypot(*pose[:3, 3])):
        raise LrbenchError(
            f"{annotations.file}: the translation in {names[0]!r} is 0, so it has no direction "
            "to compare with; leave the truth out"
        )
    return _motion(pose[:3, :3], pose[:3, 3] / length)


def read_validation(annotations: Annotations) -> Table | None:
    if (validation := annotations.take("validation")) is None:
        return None
    values = validation.values
    if not values.size or (values.shape != (4,) and values.shape[1:] not in ((4,), (2, 2))):
        raise validation.shape_error("save one or more rows of x1 y1 x2 y2, or leave it out")
    return values.reshape(-1, 4)


def read_true_motion(annotations: Annotations) -> Table | None:
    """The 4x4 matrix, which the file may have whole, as a rotation and a translation, or both."""
    whole, rotation, translation = map(annotations.take, ("motion", "rotation", "translation"))
    if rotation and translation:
        motion = _motion(_rotation(rotation), _translation(translation))
        if whole and not np.allclose(_whole(whole), motion, rtol=1e-5, atol=_ROUNDING):
            raise annotations.conflict(whole.name, rotation.name)
        return motion
    if half := rotation or translation:
        other = "translation 't'" if rotation else "rotation 'R'"
        raise half.error(f"comes without the {other}; save both or neither")
    return _whole(whole) if whole else None


def read_true_similarity(annotations: Annotations) -> Table | None:
    """Only as a whole matrix: a rotation and a translation say nothing of the scale."""
    if (whole := annotations.take("motion")) is None:
        return None
    matrix = _top_rows(whole)
    with np.errstate(all="ignore"):
        factor = np.linalg.norm(matrix[:, :3]) / math.sqrt(3)
        rotation = _nearest_rotation(matrix[:, :3] / factor, whole, "with one scale for all axes")
    return _motion(factor * rotation, matrix[:, 3])


def _whole(motion: Annotation) -> Table:
    matrix = _top_rows(motion)
    return _motion(_nearest_rotation(matrix[:, :3], motion), matrix[:, 3])


def _top_rows(motion: Annotation) -> Table:
    matrix = motion.values.squeeze()
    if matrix.shape not in ((3, 4), (4, 4)):
        raise motion.shape_error("save [R t] as a 3x4 or a 4x4 matrix")
    if len(matrix) == 4 and not np.allclose(matrix[3], [0, 0, 0, 1], atol=1e-6):
        is_turned = np.allclose(matrix[:, 3], [0, 0, 0, 1], atol=1e-6)
        remedy = "transpose it" if is_turned else "save [[R, t], [0, 1]]"
        raise motion.error(f"does not end in the row 0 0 0 1; {remedy}")
    return matrix[:3]


def _rotation(rotation: Annotation) -> Table:
    values = rotation.values.squeeze()
    if key_of(rotation.name) == "rvec":
        from scipy.spatial.transform import Rotation  # slow to import

        if values.shape != (3,) or abs(values).max() > 2 * np.pi:
            raise rotation.error("is no rotation vector; save the axis times the angle in radians")
        return np.array(Rotation.from_rotvec(values).as_matrix())
    if values.shape not in ((3, 3), (9,)):
        raise rotation.shape_error("save a 3x3 matrix, or OpenCV's rotation vector as 'rvec'")
    return _nearest_rotation(values.reshape(3, 3), rotation)


def _nearest_rotation(
    matrix: Table, origin: Annotation, remedy: str = "without a scale or a camera matrix"
) -> Table:
    with np.errstate(all="ignore"):
        deviation = abs(matrix.T @ matrix - np.eye(3)).max()
    if not deviation <= _ROUNDING:
        raise origin.error(
            f"holds no rotation (R'R is {deviation:.2g} off the identity); save it {remedy}"
        )
    if np.linalg.det(matrix) < 0:
        raise origin.error("holds a reflection, not a rotation; make both frames right-handed")
    if deviation <= _EXACT:  # left alone, so that its digest is the same on every machine
        return matrix
    left, _, right = np.linalg.svd(matrix)
    return np.array(left @ right)


def _translation(translation: Annotation) -> Table:
    if translation.values.size != 3:
        raise translation.shape_error("save the translation's three numbers")
    return translation.values.ravel()


def _motion(rotation: Table, translation: Table) -> Table:
    motion = np.eye(4)
    motion[:3, :3], motion[:3, 3] = rotation, translation
    return motion
