"""An entry point: one function of one address, compiled to one object file."""

from typing import NamedTuple

from lrbench.estimation.shape import Geometry

SYMBOL = "lrbench_entry"


class CompileError(RuntimeError):
    """Kernels could not be compiled or loaded. Its message names the cause."""


class Entry(NamedTuple):
    name: str
    module: str
    """Its function `run` takes the address, and returns nothing."""
    geometry: Geometry | None = None
    ignores_comments: bool = False
    """Its digest then outlasts edits to comments, docstrings and layout, but is slow to compute."""
