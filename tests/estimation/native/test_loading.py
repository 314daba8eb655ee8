"""Object files on disk, and the processes that load or compile them.

The overlap count stands for every entry point, since it compiles in a moment.
"""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial import KDTree

from lrbench.estimation.native import store
from lrbench.estimation.native.jit import machine_code
from lrbench.estimation.native.levels import Level, host_level
from lrbench.estimation.overlap import ENTRY, count_near

COUNT = """
import numpy as np
from lrbench.estimation.overlap import count_near
print(count_near(np.eye(3), np.eye(3)[:2], 0.1))
"""
ESTIMATE = """
import numpy as np, lrbench
points = np.random.default_rng(0).uniform(0, 100, (50, 2))
assert lrbench.estimate_homography(points, 2 * points, 1.0).inliers.all()
"""


def start(script, **environment):
    return subprocess.Popen(
        [sys.executable, "-c", script],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    return output.strip(), errors


@pytest.fixture
def cached(tmp_path, monkeypatch):
    """Where the entry point belongs in an empty cache, and its machine code."""
    code = machine_code(ENTRY, host_level())
    monkeypatch.setenv("LRBENCH_CACHE_DIR", str(tmp_path / "cache"))
    return store.cached_path(ENTRY, host_level()), code


def test_the_overlap_count_is_that_of_a_tree():
    rng = np.random.default_rng(0)
    queries, cloud = rng.normal(0, 2, (3000, 3)), rng.normal(1, 2, (4000, 3))
    for distance in (0.05, 0.3, 5.0):
        expected = (KDTree(cloud).query(queries)[0] < distance).sum()
        assert count_near(queries, cloud, distance) == expected


def test_a_later_process_compiles_nothing_and_imports_no_compiler():
    finish(start(ESTIMATE))
    heavy = "{'numba', 'scipy', 'cv2', 'filelock'}"
    script = f"{ESTIMATE}import sys; print(sorted({heavy} & set(sys.modules)))"
    assert finish(start(script)) == ("[]", "")


@pytest.mark.slow
def test_of_processes_on_an_empty_cache_one_compiles(cached):
    outputs, errors = zip(*map(finish, [start(COUNT) for _ in range(3)]), strict=True)
    assert outputs == ("2",) * 3
    assert sum("translating" in each for each in errors) == 1
    assert not list(cached[0].parent.glob("*.tmp"))


def test_no_damaged_or_foreign_file_is_read(cached):
    (path, code), level = cached, host_level()
    store.write(path, ENTRY, level, code)
    whole = path.read_bytes()
    assert store.read(path, ENTRY, level) == code
    assert store.read(path, ENTRY._replace(module="another"), level) is None
    assert store.read(path, ENTRY, Level("another", "", "")) is None
    for at in np.linspace(0, len(whole) - 1, 100, dtype=int):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            assert store.read(path, ENTRY, level) is None


@pytest.mark.slow
def test_a_damaged_file_is_compiled_again(cached):
    path, code = cached
    store.write(path, ENTRY, host_level(), code)
    path.write_bytes(path.read_bytes()[:-100])
    output, errors = finish(start(COUNT, NUMBA_DISABLE_JIT="1"))
    assert output == "2" and "translating" in errors
    assert store.read(path, ENTRY, host_level())


KERNEL = """
from lrbench.estimation.simd.printing import show

def run(address):
    "{words}"  # {words}
    show("100% of", address, ({number}, 2.5), address > 0)
"""
LOAD = """
from lrbench.estimation.native.entry import Entry
from lrbench.estimation.native.loader import load
from lrbench.estimation.shape import Geometry, Shape
load(Entry("mine", "mine", Geometry("mine", "mine", Shape(1, 1, 1, 2, 2, 2, 1, 3))))(7)
"""


@pytest.mark.slow
def test_a_kernel_prints_and_only_an_edit_to_its_code_compiles_it_again(tmp_path):
    def run(words, number):
        (tmp_path / "mine.py").write_text(KERNEL.format(words=words, number=number))
        folders = {"LRBENCH_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        script = f"import sys; sys.path.append({str(tmp_path)!r}){LOAD}"
        output, errors = finish(start(script, **folders))
        return output, "translating" in errors

    assert run("first", 1) == ("100% of 7 1 2.5 1", True)
    assert run("second", 1) == ("100% of 7 1 2.5 1", False)
    assert run("second", 3) == ("100% of 7 3 2.5 1", True)


@pytest.mark.parametrize(
    ("statement", "other"),
    [
        ("from helper import N", "helper.py"),
        ("from .sizes import N", "mine/sizes.py"),
        ("from . import N", "mine/__init__.py"),
        ("import between", "tables/more/sizes.py"),
    ],
)
def test_an_edit_to_any_file_of_a_plug_in_changes_its_digest(tmp_path, statement, other):
    files = {"mine/__init__.py": "", "mine/kernels.py": statement, other: "N = 1", "unused.py": ""}
    for name, text in (files | {"between.py": "import tables.more.sizes"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    script = """
from lrbench.estimation.native.sources import Entry, digest
from lrbench.estimation.shape import Geometry
print(digest(Entry("mine", "mine", Geometry("mine", "mine.kernels", None))))
"""

    def digest_after_editing(name):
        (tmp_path / name).write_text("N = 2")
        return finish(start(script, PYTHONPATH=str(tmp_path)))[0]

    first = finish(start(script, PYTHONPATH=str(tmp_path)))[0]
    assert digest_after_editing("unused.py") == first != digest_after_editing(other)


@pytest.mark.parametrize(
    ("obstacle", "message"),
    [
        ("sys.frozen = True", "needs Python and lrbench's .py files"),
        ("sys.modules['numba'] = None", "[compiler]"),
        ("sys.exit(77) if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) else 0", "memory executable"),
    ],
    ids=["frozen", "no Numba", "PR_SET_MDWE"],
)
def test_a_process_that_cannot_compile_or_link_says_why(cached, obstacle, message):
    process = start(f"import ctypes, sys\n{obstacle}{COUNT}")
    errors = process.communicate()[1]
    if process.returncode == 77:
        pytest.skip("needs Linux 6.3")
    assert process.returncode == 1 and "CompileError" in errors and message in errors


def test_a_search_can_be_traced():
    assert finish(start(ESTIMATE))[1].count("sample ") == 0
    trace = finish(start(ESTIMATE, LRBENCH_TRACE="1"))[1]
    assert "new best model: 50 inliers" in trace
    assert trace.index("new best") < trace.index("refined a model") < trace.index("log10 NFA")


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    output, errors = finish(start(COUNT, LRBENCH_CACHE_DIR=str(tmp_path / "file" / "cache")))
    assert output == "2" and "set LRBENCH_CACHE_DIR" in errors


@pytest.mark.slow
def test_the_users_numba_is_left_alone(cached):
    script = f"""
import numba
from numba.core import event
from numba.experimental import jitclass
state = lambda: (dict(vars(numba.config)), {{k: len(v) for k, v in event._registered.items() if v}})
before = state()
{COUNT}
assert state() == before
@jitclass([("value", numba.int64)])
class Box:
    def __init__(self, value): self.value = value
print(Box(7).value)
"""
    assert finish(start(script))[0].split() == ["2", "7"]


@pytest.mark.parametrize("method", ["ransac", "lr-plus"])
def test_ctrl_c_ends_a_search_that_would_not(method):
    script = f"""{ESTIMATE}
import signal, threading
noise = np.random.default_rng(0).uniform(0, 1e5, (2, 5000, 2))
threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    lrbench.estimate_homography(*noise, 1e-3, method="{method}", max_samples=10**15)
except KeyboardInterrupt:
    print(lrbench.estimate_homography(points, 2 * points, 1.0).success)
"""
    assert finish(start(script))[0] == "True"
