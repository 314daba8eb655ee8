"""A released import path. The code is in `lrbench.datasets.sources.redwood`."""
