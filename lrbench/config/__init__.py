"""The experiment settings: `configs/paper.toml`, with a user's file layered over it."""

from lrbench.config.layers import Config
from lrbench.config.loading import library_config, load_config, packaged

__all__ = ["Config", "library_config", "load_config", "packaged"]
