"""OpenCV's robust estimators, with its arguments and returns. docs/cv.md has the details.

Every other name is the installed OpenCV's, which is imported when one is first asked for.
"""

from typing import Any

from lrbench.cv import flags, installed
from lrbench.cv.calls import (
    estimateAffine2D,
    estimateAffinePartial2D,
    findEssentialMat,
    findFundamentalMat,
    findHomography,
    solvePnPRansac,
)

__all__ = [
    "error",
    "estimateAffine2D",
    "estimateAffinePartial2D",
    "findEssentialMat",
    "findFundamentalMat",
    "findHomography",
    "solvePnPRansac",
]
__all__ += flags.__all__

_WITHOUT_OPENCV: dict[str, Any] = {name: getattr(flags, name) for name in flags.RENUMBERED}
_WITHOUT_OPENCV["error"] = ValueError
globals().update({name: getattr(flags, name) for name in {*flags.__all__} - {*flags.RENUMBERED}})


def __getattr__(name: str) -> Any:
    is_probe = name.startswith("__") and name != "__version__"  # by `inspect`, `pickle` and others
    opencv = None if is_probe else installed.opencv()
    if opencv is not None and hasattr(opencv, name):
        value = getattr(opencv, name)
    elif name in _WITHOUT_OPENCV:
        value = _WITHOUT_OPENCV[name]
    else:
        cause = "nor has OpenCV" if opencv or is_probe else installed.why_missing()
        raise AttributeError(f"lrbench.cv has no attribute {name!r}; {cause}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *dir(installed.opencv())})
