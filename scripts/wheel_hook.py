"""Hatch's build hook: put the object files that `build_wheel` compiled into the wheel.

Any other build, such as pip's from source, has none and stays a pure Python wheel.
"""

import os
import re
import sysconfig
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelsHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if folder := os.environ.get("LRBENCH_WHEEL_KERNELS"):
            build_data["force_include"][folder] = "lrbench/estimation/native/objects"
            build_data["pure_python"] = False
            build_data["tag"] = f"py3-none-{re.sub('[-.]', '_', sysconfig.get_platform())}"
