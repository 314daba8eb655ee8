"""A share of independent trials, with its uncertainty."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Z = 1.959964  # 95%, two-sided


def percent_interval(hits: ArrayLike, trials: ArrayLike) -> tuple[NDArray, NDArray, NDArray]:
    """The share and the ends of Wilson's 95% interval, which stays honest at 0 and at 100%."""
    count = np.asarray(trials, float)
    share = np.asarray(hits, float) / count
    centre = (share + _Z**2 / (2 * count)) / (1 + _Z**2 / count)
    half = _Z * np.sqrt(share * (1 - share) / count + (_Z / (2 * count)) ** 2) / (1 + _Z**2 / count)
    low, high = np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)
    return 100 * share, 100 * low, 100 * high
