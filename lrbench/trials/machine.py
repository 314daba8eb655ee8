"""The kind of machine that made a timing. Nothing here names the host or its user."""

import os
import platform
import re
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from lrbench import __version__
from lrbench.fingerprint import compiler_versions


@cache
def machine_kind() -> str:
    """Timings are comparable only within one kind."""
    return f"{_processor()}, {platform.system()} {platform.machine()}"


@cache
def environment() -> dict[str, Any]:
    """What is worth knowing about a run, but does not set its results apart."""
    return {
        "lrbench": __version__,
        "python": platform.python_version(),
        "numba": compiler_versions()[0],
        "numpy": metadata.version("numpy"),
        "logical_cores": os.cpu_count(),
    }


def _processor() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        if platform.system() == "Darwin":
            command = ["sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True).strip()
        info = Path("/proc/cpuinfo").read_text()
        found = dict(re.findall(r"^(\w[\w ]*?)\s*: *(.+)$", info, re.MULTILINE))
        # Cloud hosts give several generations one name, and ARM processors have none.
        keys = ("cpu family", "model", "CPU implementer", "CPU part")
        numbers = "/".join(found[key] for key in keys if key in found)
        return " ".join(f"{found.get('model name', 'CPU')} ({numbers})".split())
    return platform.processor() or "unknown processor"
