"""The public name of the SIFT matcher, whose home is `features`."""

from lrbench.features.image_matching import ImageMatches, image_features, match_images

__all__ = ["ImageMatches", "image_features", "match_images"]
