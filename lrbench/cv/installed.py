"""The installed OpenCV, if there is one, and errors that a program written for it catches."""

from functools import cache
from typing import Any

_BAD_ARGUMENT = -5  # OpenCV's code


@cache
def _imported() -> Any:
    try:
        import cv2  # as a statement, so that PyInstaller sees it
    except ImportError as failure:
        return failure
    return cv2


def opencv() -> Any:
    """Its module, or None."""
    return None if isinstance(_imported(), ImportError) else _imported()


def why_missing() -> str:
    return f"OpenCV, whose it may be, cannot be imported ({_imported()}); install opencv-python"


def error_of(function: str, message: str, is_type_error: bool) -> Exception:
    """A ValueError and a `cv2.error`, with the attributes of that."""
    error = _error_class(is_type_error)(message)
    error.code, error.func, error.err, error.msg = _BAD_ARGUMENT, function, message, message
    return error


@cache
def _error_class(is_type_error: bool) -> Any:
    bases = [opencv().error] if opencv() else []
    bases += [ValueError, TypeError] if is_type_error else [ValueError]

    def reduce(error: Any) -> tuple[Any, ...]:  # so that it can leave a worker process
        return error_of, (error.func, error.msg, is_type_error)

    return type("error", tuple(bases), {"__module__": "lrbench.cv", "__reduce__": reduce})
