"""The source files that an entry point's machine code follows from, and their digest."""

import ast
import hashlib
import os
import pkgutil
import sys
from collections.abc import Iterator
from functools import cache
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, resolve_name
from pathlib import Path

from lrbench.estimation.native.entry import Entry

_ENGINE = Path(__file__).parents[1]
_NOT_FOLLOWED = {"lrbench", "llvmlite", "numba", "numpy", "scipy", *sys.stdlib_module_names}


@cache
def digest(entry: Entry) -> str:
    """Of all but the compiler and the vector level. It is the same on every system."""
    files, total = _files_in(_ENGINE), hashlib.sha256(repr(entry).encode())
    if entry.geometry and not entry.geometry.module.startswith("lrbench.estimation."):
        files |= _files_of_plug_in(entry.geometry.module)
    for name, path in sorted(files.items()):
        total.update(name.encode() + _file_digest(path, entry.ignores_comments))
    return total.hexdigest()[:16]


@cache
def _file_digest(path: str, ignores_comments: bool) -> bytes:
    text = Path(path).read_bytes().replace(b"\r\n", b"\n")
    return hashlib.sha256(_syntax(text) if ignores_comments else text).digest()


def _files_in(folder: Path) -> dict[str, str]:
    """Each Python file's path, by its name within the folder."""
    start = len(str(folder))
    paths = [f"{at}{os.sep}{name}" for at, _, names in os.walk(folder) for name in names]
    return {path[start:].replace(os.sep, "/"): path for path in paths if path.endswith(".py")}


def _files_of_plug_in(module: str) -> dict[str, str]:
    """By module: its own file and, in turn, those that it imports. None of them is run."""
    files: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name in files or name.partition(".")[0] in _NOT_FOLLOWED:
            continue
        if (spec := _spec_of(name)) and spec.origin and spec.has_location:
            files[name] = spec.origin
            waiting += _imports(_tree(Path(spec.origin).read_bytes()), spec.parent or "")
    if module not in files:
        raise ValueError(f"the geometry {module!r} is no module that can be imported")
    return files


def _spec_of(name: str) -> ModuleSpec | None:
    """Unlike `find_spec` alone, it imports no parent package."""
    if "." not in name:
        return find_spec(name) if name else None
    parent = _spec_of(name.rpartition(".")[0])
    finders = map(pkgutil.get_importer, (parent and parent.submodule_search_locations) or ())
    return next(filter(None, (finder.find_spec(name) for finder in finders if finder)), None)


def _imports(node: ast.AST, package: str) -> Iterator[str]:
    """What may be a module, in the statements that run as this one loads."""
    if isinstance(node, ast.Import):
        for alias in node.names:  # `import a.b` binds `a` too
            parts = alias.name.split(".")
            yield from (".".join(parts[: k + 1]) for k in range(len(parts)))
    elif isinstance(node, ast.ImportFrom) and node.level <= package.count(".") + bool(package):
        base = resolve_name("." * node.level + (node.module or ""), package)
        yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
    elif not isinstance(node, ast.FunctionDef):
        for child in ast.iter_child_nodes(node):
            yield from _imports(child, package)


def _tree(text: bytes) -> ast.AST:
    """A file that is no Python becomes one constant."""
    try:
        return ast.parse(text)
    except (SyntaxError, ValueError):
        return ast.Constant(text)


def _syntax(text: bytes) -> bytes:
    """Its tree, without the strings that stand alone."""
    tree = _tree(text)
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [
                each
                for each in body
                if not (isinstance(each, ast.Expr) and isinstance(each.value, ast.Constant))
            ]
    return ast.dump(tree).encode()
