"""Every method that can be named."""

from lrbench.config import Config
from lrbench.errors import LrbenchError
from lrbench.methods.contract import Method
from lrbench.methods.engine import EngineMethod
from lrbench.methods.fgr import FastGlobalRegistration

PAPER_METHODS = ("ransac", "sprt", "lr")


def all_methods(config: Config) -> dict[str, Method]:
    """By name, whether installed or not."""
    methods: dict[str, Method] = {name: EngineMethod(name, config) for name in config.methods}
    peer = FastGlobalRegistration(config)
    if peer.name in methods:
        raise LrbenchError(f"[methods.{peer.name}] takes a built-in method's name; choose another")
    return methods | {peer.name: peer}
