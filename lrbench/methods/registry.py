"""Every method that can be named."""

from lrbench.config import Config
from lrbench.methods.contract import Method
from lrbench.methods.engine import EngineMethod

PAPER_METHODS = ("ransac", "sprt", "lr")


def all_methods(config: Config) -> dict[str, Method]:
    """By name, whether installed or not."""
    return {name: EngineMethod(name, config) for name in config.methods}
