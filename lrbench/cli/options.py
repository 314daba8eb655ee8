"""Options that several commands share."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from lrbench.config.rules import MAX_SEED
from lrbench.problems import BUILT_IN, PROBLEMS, problem_named

Command = Callable[..., Any]


class _Problem(click.Choice):
    """The help lists the built-in ones, and only another name makes it look for installed ones."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        if value not in PROBLEMS:
            self.fail(f"{value!r} is not one of {', '.join(map(repr, PROBLEMS))}.", param, ctx)
        return problem_named(value).geometry.name  # a broken one fails before any work is done


PROBLEM = _Problem(BUILT_IN)
SEED = click.IntRange(0, MAX_SEED)
JOBS = click.IntRange(1, 1024)
PATH = click.Path(path_type=Path, readable=False)
LENGTH = click.FloatRange(0, min_open=True)
_FOLDER = click.Path(file_okay=False, path_type=Path)
_FOLDERS = {
    "data_dir": ("--data-dir", "LRBENCH_DATA_DIR", "datasets"),
    "results_dir": ("--results-dir", "LRBENCH_RESULTS_DIR", "results"),
}

config_file = click.option(
    "--config",
    "config_path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A TOML file of settings that override the paper's.",
)


def finite(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise click.BadParameter(f"{value} is not a finite number.")
    return value


def default_folders(group: Command) -> Command:
    """The folder options as they stand before a command's name."""
    return _add_folders(group, lambda _, variable, name: {"envvar": variable, "default": name})


def folders(command: Command) -> Command:
    """The same after a command's name, where they override those before it."""
    return _add_folders(command, lambda key, *_: {"default": partial(_inherited, key)})


def _inherited(key: str) -> Path:
    return click.get_current_context().find_root().params[key]


def _add_folders(command: Command, default: Callable[..., dict[str, Any]]) -> Command:
    for key, (flag, variable, name) in reversed(_FOLDERS.items()):
        text = f"The folder of {name}.  [default: ${variable}, else ./{name}]"
        command = click.option(flag, type=_FOLDER, help=text, **default(key, variable, name))(
            command
        )
    return command
