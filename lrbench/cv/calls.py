"""OpenCV's signatures. Each overload has its body, and the function after them picks one."""

from collections.abc import Sequence
from typing import Any, get_overloads, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrbench.cv import fits
from lrbench.cv.arguments import (
    filled,
    has_params,
    is_number,
    lens_of,
    options,
    or_default,
    usac_options,
)
from lrbench.cv.fits import Found
from lrbench.cv.flags import (
    FM_7POINT,
    FM_8POINT,
    FM_RANSAC,
    PNP_SOLVERS,
    RANSAC,
    ROBUST,
    SOLVEPNP_ITERATIVE,
    UsacParams,
)
from lrbench.estimation.inputs import as_numbers
from lrbench.estimation.lens import Array

Output = np.ndarray | None
Rows = NDArray[np.int32] | None

_H_METHODS = ROBUST | {0}
_F_METHODS = ROBUST | {0, FM_7POINT, FM_8POINT, FM_RANSAC | FM_7POINT, FM_RANSAC | FM_8POINT}
_E_METHODS = ROBUST | {0}  # OpenCV runs LMedS for 0


# fmt: off
@overload
def findHomography(
    srcPoints: ArrayLike, dstPoints: ArrayLike, method: int = 0,
    ransacReprojThreshold: float = 3.0, mask: Output = None, maxIters: int = 2000,
    confidence: float = 0.995,
) -> Found:
    given = options(method, _H_METHODS, or_default(ransacReprojThreshold), confidence, maxIters)
    return fits.homography(srcPoints, dstPoints, given, mask, method != 0)


@overload
def findHomography(
    srcPoints: ArrayLike, dstPoints: ArrayLike, params: object, mask: Output = None
) -> Found:
    return fits.homography(srcPoints, dstPoints, usac_options(params), mask)


def findHomography(*args: Any, **kwargs: Any) -> Found:
    """As `cv2.findHomography`: H and the mask. Without a method, least squares on all points."""
    plain, usac = _HOMOGRAPHY
    return (usac if has_params(args, kwargs, 2) else plain)(*args, **kwargs)


@overload
def findFundamentalMat(
    points1: ArrayLike, points2: ArrayLike, method: int, ransacReprojThreshold: float,
    confidence: float, maxIters: int, mask: Output = None,
) -> Found:
    if is_number(confidence) and not 0 < confidence < 1:
        confidence = 0.99
    given = options(method, _F_METHODS, or_default(ransacReprojThreshold), confidence, maxIters)
    return fits.fundamental(points1, points2, given, mask, method != FM_8POINT)


@overload
def findFundamentalMat(
    points1: ArrayLike, points2: ArrayLike, method: int = FM_RANSAC,
    ransacReprojThreshold: float = 3.0, confidence: float = 0.99, mask: Output = None,
) -> Found:
    return _FUNDAMENTAL[0](points1, points2, method, ransacReprojThreshold, confidence, 1000, mask)


@overload
def findFundamentalMat(
    points1: ArrayLike, points2: ArrayLike, params: object, mask: Output = None
) -> Found:
    return fits.fundamental(points1, points2, usac_options(params), mask)


def findFundamentalMat(*args: Any, **kwargs: Any) -> Found:
    """As `cv2.findFundamentalMat`: F and the mask."""
    limited, plain, usac = _FUNDAMENTAL
    if "maxIters" in kwargs or (len(args) > 5 and is_number(args[5])):
        return limited(*args, **kwargs)
    return (usac if has_params(args, kwargs, 2) else plain)(*args, **kwargs)


@overload
def findEssentialMat(
    points1: ArrayLike, points2: ArrayLike, cameraMatrix: ArrayLike, method: int = RANSAC,
    prob: float = 0.999, threshold: float = 1.0, maxIters: int = 1000, mask: Output = None,
) -> Found:
    lens, given = lens_of(cameraMatrix), options(method, _E_METHODS, threshold, prob, maxIters)
    return fits.essential(points1, points2, (lens, lens), given, mask)


@overload
def findEssentialMat(
    points1: ArrayLike, points2: ArrayLike, focal: float = 1.0,
    pp: Sequence[float] | np.ndarray = (0.0, 0.0), method: int = RANSAC, prob: float = 0.999,
    threshold: float = 1.0, maxIters: int = 1000, mask: Output = None,
) -> Found:
    centre = as_numbers("pp", pp).ravel().tolist()
    if len(centre) != 2 or not is_number(focal):
        raise ValueError(f"focal must be a number and pp two, got {focal!r:.80} and {pp!r:.80}")
    camera = (focal, 0, centre[0]), (0, focal, centre[1]), (0, 0, 1)
    return _ESSENTIAL[0](points1, points2, camera, method, prob, threshold, maxIters, mask)


@overload
def findEssentialMat(
    points1: ArrayLike, points2: ArrayLike, cameraMatrix1: ArrayLike,
    distCoeffs1: ArrayLike | None, cameraMatrix2: ArrayLike, distCoeffs2: ArrayLike | None,
    method: int = RANSAC, prob: float = 0.999, threshold: float = 1.0, mask: Output = None,
) -> Found:
    lenses = lens_of(cameraMatrix1, distCoeffs1, "1"), lens_of(cameraMatrix2, distCoeffs2, "2")
    given = options(method, _E_METHODS, threshold, prob, 1000)
    return fits.essential(points1, points2, lenses, given, mask)


@overload
def findEssentialMat(
    points1: ArrayLike, points2: ArrayLike, cameraMatrix1: ArrayLike, cameraMatrix2: ArrayLike,
    dist_coeff1: ArrayLike | None, dist_coeff2: ArrayLike | None, params: object,
    mask: Output = None,
) -> Found:
    lenses = lens_of(cameraMatrix1, dist_coeff1, "1"), lens_of(cameraMatrix2, dist_coeff2, "2")
    return fits.essential(points1, points2, lenses, usac_options(params), mask)


def findEssentialMat(*args: Any, **kwargs: Any) -> Found:
    """As `cv2.findEssentialMat`: E and the mask."""
    one_camera, focal, two_cameras, usac = _ESSENTIAL
    if has_params(args, kwargs, 6):
        return usac(*args, **kwargs)
    has_matrix = len(args) > 2 and not is_number(args[2])
    if "cameraMatrix2" in kwargs or (has_matrix and len(args) > 4 and not is_number(args[4])):
        return two_cameras(*args, **kwargs)
    return (one_camera if has_matrix or "cameraMatrix" in kwargs else focal)(*args, **kwargs)


@overload
def solvePnPRansac(
    objectPoints: ArrayLike, imagePoints: ArrayLike, cameraMatrix: ArrayLike,
    distCoeffs: ArrayLike | None, rvec: Output = None, tvec: Output = None,
    useExtrinsicGuess: bool = False, iterationsCount: int = 100, reprojectionError: float = 8.0,
    confidence: float = 0.99, inliers: Output = None, flags: int = SOLVEPNP_ITERATIVE,
) -> tuple[bool, Array, Array, Rows]:
    given = options(flags, PNP_SOLVERS, reprojectionError, confidence, iterationsCount)
    found = fits.pose(objectPoints, imagePoints, lens_of(cameraMatrix, distCoeffs), given)
    if not useExtrinsicGuess:
        rvec = tvec = None
    if found is None:
        return False, _guess("rvec", rvec), _guess("tvec", tvec), None
    return True, filled(rvec, found[0]), filled(tvec, found[1]), filled(inliers, found[2])


@overload
def solvePnPRansac(
    objectPoints: ArrayLike, imagePoints: ArrayLike, cameraMatrix: ArrayLike,
    distCoeffs: ArrayLike | None, rvec: Output = None, tvec: Output = None, inliers: Output = None,
    params: object = None,
) -> tuple[bool, Array, Array | None, Array | None, Rows]:
    given = usac_options(UsacParams() if params is None else params)
    found = fits.pose(objectPoints, imagePoints, lens_of(cameraMatrix, distCoeffs), given)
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
    return (usac if has_params(args, kwargs, 7) else plain)(*args, **kwargs)


def _guess(name: str, vector: Output) -> Array:
    array = np.zeros(3) if vector is None else as_numbers(name, vector)
    if array.size != 3:
        raise ValueError(f"{name} must hold three numbers, got the shape {array.shape}")
    return array.reshape(3, 1)


_HOMOGRAPHY: Sequence[Any] = get_overloads(findHomography)
_FUNDAMENTAL: Sequence[Any] = get_overloads(findFundamentalMat)
_ESSENTIAL: Sequence[Any] = get_overloads(findEssentialMat)
_POSE: Sequence[Any] = get_overloads(solvePnPRansac)
