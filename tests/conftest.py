import csv
import gc
import io
import os
import shutil
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

from lrbench.cli import cli
from lrbench.cores import available_cores
from lrbench.datasets.store import DatasetStore
from lrbench.estimation.native.jit import machine_code
from lrbench.estimation.native.levels import host_level
from scripts.compile_kernels import entries

# Two easy synthetic instances of each problem, and a short search
SMALL = (
    "[synthetic]\nmatches = 300\ninlier_rates = [0.3, 0.6]\nscenes = 1\n"
    "[best_known]\nseeds = 1\nmax_samples = 20_000\nlocal_samples = 3\n"
)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(config):
    """Compile the kernels side by side, before the workers would wait for each in turn."""
    wanted = entries(with_variants="not slow" not in config.option.markexpr)
    with ThreadPoolExecutor(available_cores()) as pool:  # a failure shows in the tests
        for entry in wanted:
            pool.submit(machine_code, entry, host_level())


def pytest_collection_finish():
    gc.freeze()  # or each collection of garbage would walk all the libraries and tests


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data that the tests marked `real_data` read."""
    folder = os.environ.get("LRBENCH_TEST_DATA")
    if not folder:
        pytest.skip("LRBENCH_TEST_DATA is not set")
    if not Path(folder).is_dir():
        pytest.fail(f"LRBENCH_TEST_DATA names {folder}, which is not a folder")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Fail a test before it looks up any host but this one, so none can reach a real address."""
    look_up = socket.getaddrinfo

    def guarded(host, *args, **kwargs):
        if host != "127.0.0.1":
            pytest.fail(f"a test tried to reach {host}")
        return look_up(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def lrbench(tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    for variable in ("LRBENCH_DATA_DIR", "LRBENCH_RESULTS_DIR", "LRBENCH_DEBUG"):
        monkeypatch.delenv(variable, raising=False)

    def call(*arguments, status=0):
        result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        assert "unexpected" not in result.stderr
        return result

    return call


@pytest.fixture
def exported(lrbench):
    return lambda *arguments: list(
        csv.DictReader(io.StringIO(lrbench("export", *arguments).stdout))
    )


@pytest.fixture
def small_config(tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)
    return tmp_path / "small.toml"


@pytest.fixture(scope="session")
def small_datasets(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    (folder / "small.toml").write_text(SMALL)
    options = "--config", folder / "small.toml", "--data-dir", folder / "datasets"
    result = CliRunner().invoke(cli, ["prepare", "synthetic", *map(str, options)])
    assert result.exit_code == 0, result.output
    return folder / "datasets"


@pytest.fixture
def prepared(lrbench, small_config, small_datasets):
    shutil.copytree(small_datasets, "datasets", dirs_exist_ok=True)
    return DatasetStore(Path("datasets")).open("synthetic")


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are built but not drawn, which is most of a small report's time."""
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)
    monkeypatch.setattr(Figure, "get_layout_engine", lambda _: None)
