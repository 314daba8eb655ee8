"""OpenCV's signatures. Each overload has its body, and the function after them picks one."""

from collections.abc import Sequence
from typing import Any, get_overloads, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrbench.cv import fits
from lrbench.cv.arguments import (
    AFFINE,
    ESSENTIAL,
    FUNDAMENTAL,
    HOMOGRAPHY,
    POSE,
    SIMILARITY,
    camera_of,
    filled,
    has_params,
    is_number,
    options,
    usac_options,
)
from lrbench.cv.binding import call
from lrbench.cv.fits import Found
from lrbench.cv.flags import FM_8POINT, FM_RANSAC, RANSAC, SOLVEPNP_ITERATIVE, UsacParams
from lrbench.estimation.inputs import as_numbers
from lrbench.estimation.lens import Array

Output = np.ndarray | None
Rows = NDArray[np.int32] | None


# fmt: off
@overload  # type: ignore[misc]  # the only one
def estimateAffinePartial2D(
    from_: ArrayLike, to: ArrayLike, inliers: Output = None, method: int = RANSAC,
    ransacReprojThreshold: float = 3.0, maxIters: int = 2000, confidence: float = 0.99,
    refineIters: int = 10,
) -> Found:
    given = options(SIMILARITY, method, ransacReprojThreshold, confidence, maxIters)
    return fits.affine(("from_", "to"), from_, to, given, inliers)


def estimateAffinePartial2D(*args: Any, **kwargs: Any) -> Found:
    """As `cv2.estimateAffinePartial2D`: a similarity as a 2x3 matrix, and the mask."""
    return call(_SIMILARITY[0], args, kwargs)


@overload
def estimateAffine2D(
    from_: ArrayLike, to: ArrayLike, inliers: Output = None, method: int = RANSAC,
    ransacReprojThreshold: float = 3.0, maxIters: int = 2000, confidence: float = 0.99,
    refineIters: int = 10,
) -> Found:
    given = options(AFFINE, method, ransacReprojThreshold, confidence, maxIters)
    return fits.affine(("from_", "to"), from_, to, given, inliers)


@overload
def estimateAffine2D(
    pts1: ArrayLike, pts2: ArrayLike, params: object, inliers: Output = None
) -> Found:
    return fits.affine(("pts1", "pts2"), pts1, pts2, usac_options(AFFINE, params), inliers)


def estimateAffine2D(*args: Any, **kwargs: Any) -> Found:
    """As `cv2.estimateAffine2D`: a 2x3 matrix, and the mask."""
    plain, usac = _AFFINE
    return call(usac if has_params(args, kwargs, 2) else plain, args, kwargs)


@overload
def findHomography(
    srcPoints: ArrayLike, dstPoints: ArrayLike, method: int = 0,
    ransacReprojThreshold: float = 3.0, mask: Output = None, maxIters: int = 2000,
    confidence: float = 0.995,
) -> Found:
    given = options(HOMOGRAPHY, method, ransacReprojThreshold, confidence, maxIters)
    return fits.homography(srcPoints, dstPoints, given, mask, method != 0)


@overload
def findHomography(
    srcPoints: ArrayLike, dstPoints: ArrayLike, params: object, mask: Output = None
) -> Found:
    return fits.homography(srcPoints, dstPoints, usac_options(HOMOGRAPHY, params), mask)


def findHomography(*args: Any, **kwargs: Any) -> Found:
    """As `cv2.findHomography`: H and the mask. Without a method, least squares on all points."""
    plain, usac = _HOMOGRAPHY
    return call(usac if has_params(args, kwargs, 2) else plain, args, kwargs)


@overload
def findFundamentalMat(
    points1: ArrayLike, points2: ArrayLike, method: int, ransacReprojThreshold: float,
    confidence: float, maxIters: int, mask: Output = None,
) -> Found:
    # They are required here, and OpenCV takes None for 0.
    numbers = [0 if x is None else x for x in (method, ransacReprojThreshold, confidence, maxIters)]
    given = options(FUNDAMENTAL, *numbers)
    return fits.fundamental(points1, points2, given, mask, method != FM_8POINT)


@overload
def findFundamentalMat(
    points1: ArrayLike, points2: ArrayLike, method: int = FM_RANSAC,
    ransacReprojThreshold: float = 3.0, confidence: float = 0.99, mask: Output = None,
) -> Found:
    given = options(FUNDAMENTAL, method, ransacReprojThreshold, confidence, 1000)
    return fits.fundamental(points1, points2, given, mask, method != FM_8POINT)


@overload
def findFundamentalMat(
    points1: ArrayLike, points2: ArrayLike, params: object, mask: Output = None
) -> Found:
    return fits.fundamental(points1, points2, usac_options(FUNDAMENTAL, params), mask)


def findFundamentalMat(*args: Any, **kwargs: Any) -> Found:
    """As `cv2.findFundamentalMat`: F and the mask."""
    limited, plain, usac = _FUNDAMENTAL
    if "maxIters" in kwargs or (len(args) > 5 and is_number(args[5])):
        return call(limited, args, kwargs)
    return call(usac if has_params(args, kwargs, 2) else plain, args, kwargs)


@overload
def findEssentialMat(
    points1: ArrayLike, points2: ArrayLike, cameraMatrix: ArrayLike, method: int = RANSAC,
    prob: float = 0.999, threshold: float = 1.0, maxIters: int = 1000, mask: Output = None,
) -> Found:
    camera, given = camera_of(cameraMatrix), options(ESSENTIAL, method, threshold, prob, maxIters)
    return fits.essential(points1, points2, (camera, camera), given, mask)


@overload
def findEssentialMat(
    points1: ArrayLike, points2: ArrayLike, focal: float = 1.0,
    pp: Sequence[float] | np.ndarray = (0.0, 0.0), method: int = RANSAC, prob: float = 0.999,
    threshold: float = 1.0, maxIters: int = 1000, mask: Output = None,
) -> Found:
    centre = as_numbers("pp", pp).ravel().tolist()
    if len(centre) != 2 or not is_number(focal):
        raise ValueError(f"focal must be a number and pp two, got {focal!r:.80} and {pp!r:.80}")
    camera = np.array([[focal, 0, centre[0]], [0, focal, centre[1]], [0, 0, 1]], float)
    return _ESSENTIAL[0](points1, points2, camera, method, prob, threshold, maxIters, mask)


@overload
def findEssentialMat(
    points1: ArrayLike, points2: ArrayLike, cameraMatrix1: ArrayLike,
    distCoeffs1: ArrayLike | None, cameraMatrix2: ArrayLike, distCoeffs2: ArrayLike | None,
    method: int = RANSAC, prob: float = 0.999, threshold: float = 1.0, mask: Output = None,
) -> Found:
    cameras = camera_of(cameraMatrix1, distCoeffs1, "1"), camera_of(cameraMatrix2, distCoeffs2, "2")
    given = options(ESSENTIAL, method, threshold, prob, 1000)
    return fits.essential(points1, points2, cameras, given, mask)


@overload
def findEssentialMat(
    points1: ArrayLike, points2: ArrayLike, cameraMatrix1: ArrayLike, cameraMatrix2: ArrayLike,
    dist_coeff1: ArrayLike | None, dist_coeff2: ArrayLike | None, params: object,
    mask: Output = None,
) -> Found:
    cameras = camera_of(cameraMatrix1, dist_coeff1, "1"), camera_of(cameraMatrix2, dist_coeff2, "2")
    return fits.essential(points1, points2, cameras, usac_options(ESSENTIAL, params), mask)


def findEssentialMat(*args: Any, **kwargs: Any) -> Found:
    """As `cv2.findEssentialMat`: E and the mask."""
    one_camera, focal, two_cameras, usac = _ESSENTIAL
    if has_params(args, kwargs, 6):
        return call(usac, args, kwargs)
    has_matrix = _is_matrix(args, 2)
    if "cameraMatrix2" in kwargs or (has_matrix and _is_matrix(args, 4)):
        return call(two_cameras, args, kwargs)
    return call(one_camera if has_matrix or "cameraMatrix" in kwargs else focal, args, kwargs)


def _is_matrix(args: tuple[Any, ...], position: int) -> bool:
    return len(args) > position and not (args[position] is None or is_number(args[position]))


@overload
def solvePnPRansac(
    objectPoints: ArrayLike, imagePoints: ArrayLike, cameraMatrix: ArrayLike,
    distCoeffs: ArrayLike | None, rvec: Output = None, tvec: Output = None,
    useExtrinsicGuess: bool = False, iterationsCount: int = 100, reprojectionError: float = 8.0,
    confidence: float = 0.99, inliers: Output = None, flags: int = SOLVEPNP_ITERATIVE,
) -> tuple[bool, Array, Array, Rows]:
    given = options(POSE, flags, reprojectionError, confidence, iterationsCount)
    found = fits.pose(objectPoints, imagePoints, camera_of(cameraMatrix, distCoeffs), given)
    if not useExtrinsicGuess:
        rvec = tvec = None
    if found is None:
        return False, _guess("rvec", rvec), _guess("tvec", tvec), None
    return True, _in_place(rvec, found[0]), _in_place(tvec, found[1]), filled(inliers, found[2])


@overload
def solvePnPRansac(
    objectPoints: ArrayLike, imagePoints: ArrayLike, cameraMatrix: ArrayLike,
    distCoeffs: ArrayLike | None, rvec: Output = None, tvec: Output = None, inliers: Output = None,
    params: object = None,
) -> tuple[bool, Array, Array | None, Array | None, Rows]:
    given = usac_options(POSE, UsacParams() if params is None else params)
    found = fits.pose(objectPoints, imagePoints, camera_of(cameraMatrix, distCoeffs), given)
    camera = np.asarray(cameraMatrix)
    if found is None:
        return False, camera, None, None, None
    return True, camera, filled(rvec, found[0]), filled(tvec, found[1]), filled(inliers, found[2])
# fmt: on


def solvePnPRansac(*args: Any, **kwargs: Any) -> tuple[Any, ...]:
    """As `cv2.solvePnPRansac`: success, rvec, tvec and the inliers' rows.

    With `params`, the camera matrix comes second.
    """
    plain, usac = _POSE
    return call(usac if has_params(args, kwargs, 7) else plain, args, kwargs)


def _in_place(guess: Output, vector: Array) -> Array:
    """A flat guess gets the result too."""
    return filled(guess, vector[:, 0] if getattr(guess, "shape", ()) == (3,) else vector)


def _guess(name: str, vector: Output) -> Array:
    array = np.zeros(3) if vector is None else as_numbers(name, vector)
    if array.size != 3:
        raise ValueError(f"{name} must hold three numbers, got the shape {array.shape}")
    return array.reshape(3, 1)


_SIMILARITY: Sequence[Any] = get_overloads(estimateAffinePartial2D)
_AFFINE: Sequence[Any] = get_overloads(estimateAffine2D)
_HOMOGRAPHY: Sequence[Any] = get_overloads(findHomography)
_FUNDAMENTAL: Sequence[Any] = get_overloads(findFundamentalMat)
_ESSENTIAL: Sequence[Any] = get_overloads(findEssentialMat)
_POSE: Sequence[Any] = get_overloads(solvePnPRansac)
