"""Vector levels: the instructions that an object file may use."""

import hashlib
import os
import sys
from functools import cache
from typing import Any, NamedTuple

from llvmlite import binding as llvm

VARIABLE = "LRBENCH_VECTOR_LEVEL"


class Level(NamedTuple):
    name: str
    cpu: str
    features: str
    """As LLVM spells both."""
    vectors: bool = True


_AVX2 = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse3 sse4.1 sse4.2 ssse3 xsave"
_AVX512 = f"{_AVX2} avx512bw avx512cd avx512dq avx512f avx512vl"
# The best first, each with the features that it needs
_X86_64 = {
    Level("avx512", "x86-64-v4", "-prefer-256-bit"): _AVX512,
    Level("avx2", "x86-64-v3", ""): _AVX2,
}


def system() -> str:
    return f"{llvm.get_process_triple().partition('-')[0]}-{sys.platform}"


def common_levels() -> list[Level]:
    """Those that a wheel for this platform carries."""
    if system().startswith("x86_64"):
        return list(_X86_64)
    return [Level("neon", "generic", "+neon")] if system().startswith(("aarch64", "arm64")) else []


@cache
def host_level(kernels: str = "vector") -> Level:
    """The best that this processor runs. For "scalar", its instructions but no vectors."""
    try:
        has = llvm.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot tell on every system
        has = llvm.FeatureMap()
    levels = [
        level
        for level in common_levels()
        if all(has.get(feature) for feature in _X86_64.get(level, "").split())
    ]
    cpu, features = llvm.get_host_cpu_name(), has.flatten()
    tag = hashlib.sha256(f"{cpu} {features}".encode()).hexdigest()[:8]
    by_name = {level.name: level for level in levels} | {
        "host": Level(f"host-{tag}", cpu, features)
    }
    name = os.environ.get(VARIABLE) or next(iter(by_name))
    if name not in by_name:
        raise ValueError(f"{VARIABLE} must be one of {', '.join(by_name)} here, got {name!r}")
    level = by_name[name]
    return (
        level._replace(name=f"{level.name}-scalar", vectors=False) if kernels == "scalar" else level
    )


def target_machine(level: Level) -> Any:
    """For code that may be loaded at any address."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        level.cpu, level.features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )
