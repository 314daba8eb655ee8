"""Imports point one way, as docs/architecture.md says. Those inside functions count too."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "lrbench").rglob("*.py")
}
# Each may import those before it.
LAYERS = [
    *("errors", "messages", "fingerprint", "open3d_library", "estimation", "problems"),
    *("formats", "config"),
    "api",
    *("datasets", "methods", "trials", "studies", "report", "solving", "cli", "__main__"),
]
STRICTER = {"estimation": set(), "formats": {"errors"}}


def imported(module, nodes):
    """The modules of lrbench that these statements of `module` name."""
    package = ".".join(FILES[module].relative_to(ROOT).parent.parts)
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            for name in (f"{base}.{alias.name}" for alias in node.names):
                if name == "lrbench.__version__" or base not in FILES:
                    continue
                yield name if name in FILES else base


TREES = {module: ast.parse(path.read_bytes()) for module, path in FILES.items()}
IMPORTS = {module: set(imported(module, ast.walk(tree))) for module, tree in TREES.items()}


def layer_of(module):
    return "api" if module == "lrbench" else module.split(".")[1]  # the top exports the API


def reached_from(modules):
    reached = set(modules)
    while more := set().union(*(IMPORTS[module] for module in reached)) - reached:
        reached |= more
    return reached


def test_every_part_has_a_layer():
    assert set(map(layer_of, FILES)) == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    allowed = {layer, *STRICTER.get(layer, LAYERS[: LAYERS.index(layer)])}
    wrong = [
        f"{module} imports {other}"
        for module, others in IMPORTS.items()
        for other in others
        if layer_of(module) == layer and layer_of(other) not in allowed
    ]
    assert wrong == []


def test_no_modules_import_each_other_as_they_load():
    on_loading = {module: set(imported(module, tree.body)) for module, tree in TREES.items()}
    assert set(TopologicalSorter(on_loading).static_order()) == set(FILES)


def test_the_report_cannot_reach_an_estimator():
    estimators = {"lrbench.estimation.estimate", "lrbench.methods.registry"}
    assert estimators <= reached_from(["lrbench.cli.run"])
    assert not estimators & reached_from(m for m in FILES if layer_of(m) == "report")


def test_the_shared_loop_knows_no_geometry():
    reached = reached_from(["lrbench.estimation.loop"])
    problems = {module for module in reached if module.startswith("lrbench.estimation.problems")}
    assert problems == {"lrbench.estimation.problems.contract"}
