"""PyInstaller reads these names, for what no import statement shows."""

from lrbench.config.loading import packaged
from lrbench.estimation.native.levels import LIBRARIES
from lrbench.problems import BUILT_IN

binaries = [(str(path), "lrbench/estimation/native/libraries") for path in LIBRARIES.glob("*.so")]
datas = [(str(packaged("paper.toml").parent), "lrbench/configs")]
hiddenimports = [f"lrbench.problems.{name.replace('-', '_')}" for name in BUILT_IN]
excludedimports = ["llvmlite", "numba"]  # a frozen program cannot compile
