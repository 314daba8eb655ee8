"""Finding and reading settings files."""

import tomllib
from functools import cache
from pathlib import Path

from lrbench.config.layers import Config
from lrbench.errors import LrbenchError


def packaged(name: str) -> Path:
    """A file of `configs/`, which is inside the package in a wheel and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "configs", package.parent / "configs"):
        if (folder / name).is_file():
            return folder / name
    raise LrbenchError(f"the settings file {name} is missing from the package; install it again")


@cache
def library_config() -> Config:
    """The estimators' settings in the Python API. Being ours, they need no schema."""
    names = "paper.toml", "library.toml"
    return Config([tomllib.loads(packaged(name).read_text("utf-8")) for name in names])


def load_config(path: Path | None = None) -> Config:
    """The paper's settings, overridden by those at `path`. Every value is checked at once."""
    from lrbench.config.schema import problems_in, read_checked  # `library_config` does without

    paths = [packaged("paper.toml"), *([] if path is None else [Path(path)])]
    files = [read_checked(each) for each in paths]
    datasets = sorted(paths[0].parent.glob("datasets/*.toml"))
    for other in (packaged("peers.toml"), packaged("studies.toml"), *datasets):
        files[0] |= read_checked(other)  # each has tables of its own
    files[0]["methods"] |= read_checked(packaged("variants.toml"))["methods"]
    config = Config(files)
    problems = dict.fromkeys(problem for file in files for problem in problems_in(file))
    for method in config.methods:
        for problem in problems:
            try:
                config.settings(problem, method)
            except LrbenchError as error:
                raise LrbenchError(f"{paths[-1]}: {error}") from None
    return config
