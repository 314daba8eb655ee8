"""Finding and reading settings files."""

import re
import tomllib
from pathlib import Path

from lrbench.config.layers import Config, Table
from lrbench.config.schema import check_file
from lrbench.errors import LrbenchError
from lrbench.estimation.settings import PROBLEMS
from lrbench.formats.text import read_text


def packaged(name: str) -> Path:
    """A file of `configs/`, which is inside the package in a wheel and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "configs", package.parent / "configs"):
        if (folder / name).is_file():
            return folder / name
    raise LrbenchError(f"the settings file {name} is missing from the package; install it again")


def load_config(path: Path | None = None) -> Config:
    """The paper's settings, overridden by those at `path`. Every value is checked at once."""
    paths = [packaged("paper.toml"), *([] if path is None else [Path(path)])]
    files = [_read(each) for each in paths]
    datasets = sorted(paths[0].parent.glob("datasets/*.toml"))
    for other in (packaged("peers.toml"), packaged("studies.toml"), *datasets):
        files[0] |= _read(other)  # each has tables of its own
    config = Config(files)
    for method in config.methods:
        for problem in PROBLEMS:
            try:
                config.settings(problem, method)
            except LrbenchError as error:
                raise LrbenchError(f"{paths[-1]}: {error}") from None
            except ValueError as error:
                raise LrbenchError(f"{paths[-1]}: {error} (for {method} on {problem})") from None
    return config


def _read(path: Path) -> Table:
    text = read_text(path)
    try:
        file = tomllib.loads(text)
        check_file(file)
    except (ValueError, RecursionError) as error:
        raise LrbenchError(f"{path} is not valid TOML: {error}{_line_at(error, text)}") from None
    except LrbenchError as error:
        raise LrbenchError(f"{path}: {error}") from None
    return file


def _line_at(error: Exception, text: str) -> str:
    """In ASCII, so that a curly quote or a no-break space shows."""
    place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
    if not place:
        return ""
    line = text.split("\n")[int(place[1]) - 1]
    return f"; mend {line[:80]!a}"
