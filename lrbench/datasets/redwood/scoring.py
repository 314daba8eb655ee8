"""The released import path of the Redwood scores."""

from lrbench.datasets.sources.redwood.scoring import *  # noqa: F403
