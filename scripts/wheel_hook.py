"""Hatch's hooks, for the whole suite's wheel and for that of `estimators/`."""

import os
import tomllib
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging.requirements import Requirement


class KernelsHook(BuildHookInterface):
    """Put the libraries that `build_wheel` linked into the wheel.

    Any other build, such as pip's from source, has none and stays a pure Python wheel.
    """

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if folder := os.environ.get("LRBENCH_WHEEL_KERNELS"):
            build_data["force_include"][folder] = "lrbench/estimation/native/libraries"
            build_data["pure_python"] = False
            build_data["tag"] = f"py3-none-{os.environ['LRBENCH_WHEEL_PLATFORM']}"


class EstimatorsHook(MetadataHookInterface):
    """Take the metadata of `estimators/` from the whole suite's, version bounds included."""

    def update(self, metadata: dict[str, Any]) -> None:
        whole = tomllib.loads((Path(self.root).parent / "pyproject.toml").read_text("utf-8"))
        project, split = whole["project"], whole["tool"]["lrbench"]
        shared = ("description", "entry-points", "requires-python", "scripts")
        metadata.update({key: project[key] for key in shared})
        extras = {
            name: lines for name, lines in project["optional-dependencies"].items() if name != "dev"
        }
        compiler = [Requirement(line).name for line in extras["compiler"]]
        needed = split["estimators"] + ([] if os.environ.get("LRBENCH_WHEEL_KERNELS") else compiler)
        lines = {line: Requirement(line).name for line in project["dependencies"]}
        metadata["dependencies"] = [line for line, name in lines.items() if name in needed]
        suite = [line for line, name in lines.items() if name not in needed + split["users-choice"]]
        metadata["optional-dependencies"] = extras | {"suite": suite}
