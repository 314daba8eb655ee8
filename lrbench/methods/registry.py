"""Every method that can be named."""

from pathlib import Path

from lrbench.config import Config
from lrbench.errors import LrbenchError
from lrbench.messages import say
from lrbench.methods.contract import Method
from lrbench.methods.engine import EngineMethod
from lrbench.methods.fgr import FastGlobalRegistration
from lrbench.methods.peers import PEERS
from lrbench.methods.plugins.base import Plugin
from lrbench.methods.plugins.file import FileMethod
from lrbench.methods.plugins.installed import installed_methods

PAPER_METHODS = ("ransac", "sprt", "lr")


class Registry(dict[str, Method]):
    """The path of a Python file is a key too. Looking up a broken plug-in raises its fault."""

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or str(key).lower().endswith(".py")

    def __missing__(self, key: str) -> Method:
        if key not in self:
            raise KeyError(key)
        method = FileMethod(Path(key))
        if self.has_name(method.name):
            raise LrbenchError(f"{key}: another method is named {method.name}; rename the file")
        self[key] = method
        return method

    def __getitem__(self, key: str) -> Method:
        method = super().__getitem__(key)
        if isinstance(method, Plugin) and method.description.fault:
            raise LrbenchError(method.description.fault)
        return method

    def has_name(self, name: str) -> bool:
        return any(method.name.casefold() == name.casefold() for method in self.values())


def all_methods(config: Config) -> Registry:
    """By name, whether installed or not."""
    methods = Registry({name: EngineMethod(name, config) for name in config.methods})
    peers: list[Method] = [*(peer(config) for peer in PEERS), FastGlobalRegistration(config)]
    for peer in peers:
        if peer.name in methods:
            raise LrbenchError(
                f"[methods.{peer.name}] takes a built-in method's name; choose another, or put "
                f"its options in [{peer.name}]"
            )
        methods[peer.name] = peer
    for plugin in installed_methods():
        if methods.has_name(plugin.name):
            say(f"Ignored {plugin.origin}: another method is named {plugin.name}; rename it.")
        else:
            methods[plugin.name] = plugin
    return methods
