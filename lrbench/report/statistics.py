"""Statistics over trials, in which every instance has the same weight."""

import numpy as np
import pandas as pd


def mean(trials: pd.DataFrame, values: pd.Series) -> float:
    return float(np.average(values, weights=trials["weight"]))


def quantile(trials: pd.DataFrame, values: pd.Series, share: float) -> float:
    """The least of the values that at least `share` of the weight does not exceed."""
    # A hair less, so that rounding in the sum of the weights cannot pass over an exact tie.
    share -= 1e-9
    weights = trials["weight"].to_numpy()
    return float(np.quantile(values.to_numpy(), share, weights=weights, method="inverted_cdf"))
