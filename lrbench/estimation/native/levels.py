"""Vector levels: the instructions that an object file may use, and LLVM set up for them."""

import os
import platform
import sys
import zlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lrbench.estimation.native.entry import CompileError

VARIABLE = "LRBENCH_VECTOR_LEVEL"
LIBRARIES = Path(__file__).with_name("libraries")
"""Only a wheel from `make wheel` has this folder."""
FROM_A_WHEEL = "a wheel from `make wheel` brings the vector kernels of the built-in problems"
_COMPILER = ("numba", "llvmlite", "filelock", "platformdirs")
_MACHINE = platform.machine().lower()
MACHINE = {"amd64": "x86_64", "arm64": "aarch64"}.get(_MACHINE, _MACHINE)


class Level(NamedTuple):
    name: str
    machine: str
    cpu: str
    features: str = ""
    """As LLVM spells both."""
    vectors: bool = True
    is_library: bool = False
    """Whether the code is for a shared library on Linux, and not for LLVM to link."""

    @property
    def label(self) -> str:
        return f"{self.machine}-{self.name}{'-library' * self.is_library}"


COMMON = (
    Level("avx512", "x86_64", "x86-64-v4", "-prefer-256-bit"),
    Level("avx2", "x86_64", "x86-64-v3"),
    Level("baseline", "x86_64", "x86-64"),
    Level("neon", "aarch64", "generic", "+neon"),
)
"""Those that wheels carry, the best first."""
# What NumPy must have found in the processor: by its names from 2.4 on, or by its earlier ones
_NEEDS = {
    "avx512": ({"X86_V4"}, {"AVX512_SKX"}),
    "avx2": ({"X86_V3"}, {"AVX2", "F16C", "FMA3"}),
}


@cache
def host_level(kernels: str = "vector") -> Level:
    """The best that this processor runs. For "scalar", its instructions but no vectors."""
    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    found = {*extensions.get("baseline", ()), *extensions.get("found", ())}
    runs = {
        level.name: level
        for level in COMMON
        if level.machine == MACHINE and any(map(found.issuperset, _NEEDS.get(level.name, [()])))
    }
    best = next(iter(runs), "host")
    if best == "baseline" and not LIBRARIES.is_dir():  # what has to be compiled may as well fit
        best = "host"
    name = os.environ.get(VARIABLE) or best
    if name not in (*runs, "host"):
        raise ValueError(f"{VARIABLE} must be one of {', '.join([*runs, 'host'])}, got {name!r}")
    level = runs.get(name) or _this_processor()
    if kernels == "scalar":
        return level._replace(name=f"{level.name}-scalar", vectors=False)
    return level


def _this_processor() -> Level:
    llvm = llvm_binding("the level `host`")
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system
        features = ""
    cpu = llvm.get_host_cpu_name()
    return Level(f"host-{zlib.crc32(f'{cpu} {features}'.encode()):08x}", MACHINE, cpu, features)


def llvm_binding(purpose: str) -> Any:
    """llvmlite's, or an error if this install cannot compile."""
    if getattr(sys, "frozen", False) or not Path(__file__).with_name("compiler.py").is_file():
        raise CompileError(
            f"{purpose} needs Python and lrbench's .py files, which this program lacks; "
            f"{FROM_A_WHEEL}"
        )
    if missing := [name for name in _COMPILER if not find_spec(name)]:
        raise CompileError(
            f"{purpose} needs {missing[0]}, which is not installed; install lrbench's wheel with "
            'its extra, as in `pip install "WHEEL[compiler]"`'
        )
    from llvmlite import binding

    return binding


def target_machine(level: Level) -> Any:
    """For code that may be loaded at any address."""
    from llvmlite import binding as llvm

    if level.is_library:  # perhaps for another machine
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        target = llvm.Target.from_triple(f"{level.machine}-unknown-linux-gnu")
        options: dict[str, Any] = {"reloc": "pic", "codemodel": "small"}
    else:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        target = llvm.Target.from_triple(llvm.get_process_triple())
        relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
        options = {"reloc": relocation, "codemodel": "jitdefault", "jit": True}
    return target.create_target_machine(level.cpu, level.features, opt=3, **options)
