"""Methods that installed distributions offer through an entry point."""

from collections.abc import Iterator
from importlib import metadata
from typing import Any

from lrbench.entry_points import offers_in
from lrbench.messages import say
from lrbench.methods.contract import Setup
from lrbench.methods.plugins.base import NAME, Plugin

GROUP = "lrbench.methods"


class InstalledMethod(Plugin):
    def __init__(self, name: str, target: str, distribution: str, version: str) -> None:
        self.name, self._target, self._distribution = name, target, distribution
        self.origin, self.revision = f"{target} of {distribution}", f"{distribution} {version}"

    def install_command(self) -> str | None:
        broken = self.description.fault
        return f"pip install --force-reinstall {self._distribution}" if broken else None

    def setup(self, problem: str) -> Setup:
        """With the version that is installed here, which on a worker may be another."""
        version = metadata.version(self._distribution)
        return Setup(self.name, problem, f"{self._distribution} {version}", {})

    def _import(self) -> Any:
        return metadata.EntryPoint(self.name, self._target, GROUP).load()


def installed_methods() -> Iterator[InstalledMethod]:
    for point, owner, version in offers_in(GROUP):
        if NAME.fullmatch(point.name):
            yield InstalledMethod(point.name, point.value, owner, version)
        else:
            say(f"Ignored {point.name!r} of {owner}; name it with letters, digits and _ . + -")
