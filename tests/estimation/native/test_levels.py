"""Kernels for other instruction sets, and without vectors."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from llvmlite import binding as llvm

from lrbench.estimation.estimator import search_entry
from lrbench.estimation.native import levels
from lrbench.estimation.native.jit import machine_code
from lrbench.problems import geometry_of
from tests.estimation.scenes import CONFIG, METHODS, estimate, finds_truth, scene, settings

on_x86 = pytest.mark.skipif(levels.MACHINE != "x86_64", reason="needs x86-64")


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_scalar_kernels_find_what_vector_ones_do(method):
    data = scene("pnp", 1000, 0.15)
    given = "pnp", data.source, data.target, CONFIG.threshold("pnp"), method
    scalar, vector = (estimate(*given, settings("pnp", method), 0, k) for k in ("scalar", "vector"))
    assert finds_truth("pnp", data, scalar)
    assert np.mean(scalar.inliers == vector.inliers) > 0.99


@pytest.mark.slow
@on_x86
@pytest.mark.skipif(not shutil.which("objdump"), reason="needs objdump")
def test_scalar_kernels_have_no_packed_arithmetic(tmp_path):
    def packed(kernels):
        code = machine_code(search_entry(geometry_of("pnp")), levels.host_level(kernels))
        (tmp_path / "object").write_bytes(code)
        listing = subprocess.check_output(["objdump", "-d", tmp_path / "object"], text=True)
        return re.findall(
            r"\bv?(?:(?:add|sub|mul|div|sqrt|cmp\w*|fn?m\w+)p[sd]|pmul\w+)\b", listing
        )

    assert packed("scalar") == [] and len(packed("vector")) > 100


@on_x86
@pytest.mark.parametrize(
    ("found", "is_wheel", "expected"),
    [
        ("X86_V3 X86_V4", False, "avx512"),
        ("AVX2 F16C FMA3 AVX512F AVX512_SKX", True, "avx512"),
        ("AVX2 F16C FMA3 AVX512F", True, "avx2"),
        ("AVX AVX2 F16C", True, "baseline"),
        ("", False, "host"),
    ],
)
def test_the_level_is_the_best_that_the_processor_has(
    found, is_wheel, expected, monkeypatch, tmp_path
):
    monkeypatch.setattr(
        np, "show_config", lambda mode: {"SIMD Extensions": {"found": found.split()}}
    )
    monkeypatch.setattr(levels, "LIBRARIES", tmp_path if is_wheel else tmp_path / "absent")
    monkeypatch.delenv(levels.VARIABLE, raising=False)
    assert levels.host_level.__wrapped__().name.startswith(expected)
    monkeypatch.setenv(levels.VARIABLE, "avx1024")
    with pytest.raises(ValueError, match=levels.VARIABLE):
        levels.host_level.__wrapped__()


@on_x86
def test_numpy_and_llvm_agree_on_this_processor(monkeypatch):
    monkeypatch.delenv(levels.VARIABLE, raising=False)
    has = llvm.get_host_cpu_features()
    expected = "avx512" if has["avx512vl"] else "avx2" if has["avx2"] else "host"
    assert levels.host_level.__wrapped__().name.startswith(expected)
