"""Hatch's hooks, for the whole suite's wheel and for that of `estimators/`."""

import os
import re
import sysconfig
import tomllib
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging.requirements import Requirement


class KernelsHook(BuildHookInterface):
    """Put the object files that `build_wheel` compiled into the wheel.

    Any other build, such as pip's from source, has none and stays a pure Python wheel.
    """

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if folder := os.environ.get("LRBENCH_WHEEL_KERNELS"):
            build_data["force_include"][folder] = "lrbench/estimation/native/objects"
            build_data["pure_python"] = False
            build_data["tag"] = f"py3-none-{re.sub('[-.]', '_', sysconfig.get_platform())}"


class EstimatorsHook(MetadataHookInterface):
    """Take the metadata of `estimators/` from the whole suite's, version bounds included."""

    def update(self, metadata: dict[str, Any]) -> None:
        whole = tomllib.loads((Path(self.root).parent / "pyproject.toml").read_text("utf-8"))
        project, split = whole["project"], whole["tool"]["lrbench"]
        metadata.update(
            {key: project[key] for key in ("description", "requires-python", "scripts")}
        )
        needed, suite = [], []
        for requirement in project["dependencies"]:
            name = Requirement(requirement).name
            if name in split["estimators"]:
                needed.append(requirement)
            elif name not in split["users-choice"]:
                suite.append(requirement)
        extras = {
            name: project["optional-dependencies"][name] for name in ("dask", "peers", "posebench")
        }
        metadata["dependencies"] = needed
        metadata["optional-dependencies"] = extras | {"suite": suite}
