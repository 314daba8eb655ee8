"""An entry point: one function of one address, compiled to one object file."""

import hashlib
import os
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from lrbench.estimation.shape import Geometry

SYMBOL = "lrbench_entry"
_ENGINE = Path(__file__).parents[1]


class CompileError(RuntimeError):
    """Its message ends with the compiler's."""


class Entry(NamedTuple):
    name: str
    module: str
    """Its function `run` takes the address, and returns nothing."""
    geometry: Geometry | None = None
    ignores_comments: bool = False
    """Its digest then outlasts edits to comments, docstrings and layout, but is slow to compute."""

    @property
    def digest(self) -> str:
        """Of all that the machine code follows from, but the compiler and the vector level."""
        homes = [_ENGINE]
        if self.geometry and not self.geometry.module.startswith("lrbench.estimation."):
            homes.append(_home_of(self.geometry.module))
        sources = [source_digest(home, self.ignores_comments) for home in homes]
        return hashlib.sha256(repr((self, sources)).encode()).hexdigest()[:16]


@cache
def source_digest(home: Path, ignores_comments: bool = False) -> str:
    """Of a Python file, or of all those in a folder. It is the same on every system."""
    digest, start = hashlib.sha256(), len(str(home))
    paths = [f"{at}{os.sep}{name}" for at, _, names in os.walk(home) for name in names]
    named = {path[start:].replace(os.sep, "/"): path for path in paths if path.endswith(".py")}
    for name, path in sorted(named.items()) or [("", str(home))]:
        text = Path(path).read_bytes().replace(b"\r\n", b"\n")
        text = _syntax(text) if ignores_comments else text
        digest.update(f"{name} {len(text)}\n".encode() + text)
    return digest.hexdigest()


def _syntax(text: bytes) -> bytes:
    """Its tree, without the strings that stand alone. A file that is no Python stays as it is."""
    import ast  # which a call with compiled kernels does not need

    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return text
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [
                each
                for each in body
                if not (isinstance(each, ast.Expr) and isinstance(each.value, ast.Constant))
            ]
    return ast.dump(tree).encode()


def _home_of(module: str) -> Path:
    """The folder of a package, or the file of a plain module."""
    spec = find_spec(module)
    if spec is None or spec.origin is None:
        raise ValueError(f"the geometry {module!r} is no module that can be imported")
    origin = Path(spec.origin)
    return origin.parent if spec.submodule_search_locations else origin
