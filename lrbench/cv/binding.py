"""What OpenCV's Python binding does for every function: None for a default, UMat, its error."""

from collections.abc import Callable
from inspect import signature
from typing import Any

import numpy as np

from lrbench.cv.installed import error_of, opencv


def call(body: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    """A usual call pays for none of that. The others fail a check, and are then translated."""
    try:
        return body(*args, **kwargs)
    except (TypeError, ValueError):
        pass
    try:
        given = signature(body).bind(*args, **kwargs).arguments
    except TypeError as failure:
        raise error_of(body.__name__, f"{body.__name__}: {failure}", True) from None
    try:
        return _translated(body, given)
    except ValueError as failure:
        raise error_of(body.__name__, str(failure), False) from None


def _translated(body: Callable[..., Any], given: dict[str, Any]) -> Any:
    optional = {name for name, p in signature(body).parameters.items() if p.default is not p.empty}
    given = {name: x for name, x in given.items() if not (x is None and name in optional)}
    on_device = {name: x.get() for name, x in given.items() if type(x).__name__ == "UMat"}
    results = body(**given | on_device)
    if not on_device:
        return results
    return tuple(opencv().UMat(x) if isinstance(x, np.ndarray) else x for x in results)
