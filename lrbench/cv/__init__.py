"""OpenCV's four robust estimators, with its arguments and returns. docs/cv.md has the details."""

from lrbench.cv import flags
from lrbench.cv.calls import findEssentialMat, findFundamentalMat, findHomography, solvePnPRansac
from lrbench.cv.flags import *  # noqa: F403

error = ValueError
"""What bad input raises, in place of `cv2.error`."""

__all__ = ["error", "findEssentialMat", "findFundamentalMat", "findHomography", "solvePnPRansac"]
__all__ += flags.__all__
