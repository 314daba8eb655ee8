"""Imports point one way, as docs/contributing.md says. Those inside functions count too."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

from lrbench.problems import BUILT_IN, geometry_of

ROOT = Path(__file__).parents[1]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "lrbench").rglob("*.py")
}
# Each may import those before it.
LAYERS = [
    *("errors", "messages", "fingerprint", "open3d_library", "entry_points", "cores"),
    *("estimation", "formats", "pictures", "problems", "config", "api", "cv", "features"),
    *("datasets", "methods", "trials", "studies", "report", "solving", "verification"),
    *("cli", "freezing", "__main__"),
]
STRICTER = {"estimation": set(), "formats": {"errors"}, "pictures": {"estimation"}}
# What is by nature about one problem, as a module or a package
MAY_NAME_A_PROBLEM = {
    *(f"problems.{name}" for name in ("registry", *BUILT_IN) if "-" not in name),
    "api",
    "cv.arguments",
    *(f"datasets.sources.{name}" for name in ("samples", "evd", "image_pairs", "posebench")),
    "verification.pair",
    *(f"datasets.sources.{name}" for name in ("cambridge", "redwood", "threedmatch")),
    "features.plane_rule",
    *(f"methods.peers.{name}" for name in ("gcransac", "open3d", "opencv", "poselib")),
    *(f"methods.peers.{name}" for name in ("pycolmap", "superansac", "fastpose", "matches")),
    "methods.peers.skimage",
    "methods.fgr",
    "studies.families.recipes",
    "report.published",
    *("solving.images", "solving.clouds", "solving.paths", "cli.solve_usage"),
}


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


def is_within(module, home):
    return f"{module}.".startswith(f"lrbench.{home}.")


def within(*homes):
    return {module for module in FILES if any(is_within(module, home) for home in homes)}


def test_the_report_cannot_reach_an_estimator():
    estimators = {"lrbench.estimation.estimator", "lrbench.methods.registry"}
    assert estimators <= reached_from(["lrbench.cli.run"])
    assert not estimators & reached_from(within("report"))


def test_solving_needs_neither_the_report_nor_a_dataset():
    others = within("report", "datasets.sources", "datasets.fetching", "datasets.image_matching")
    assert not others & reached_from(within("solving"))


@pytest.mark.parametrize("problem", BUILT_IN)
def test_nothing_else_imports_a_problems_geometry(problem):
    """But for its variants, whose names start with its own."""
    own = within((home := geometry_of(problem).module).removeprefix("lrbench."))
    assert own
    assert [
        module for module in FILES if not module.startswith(home) and IMPORTS[module] & own
    ] == []


def imports_numba(node):
    if isinstance(node, ast.Import):
        return any(alias.name.partition(".")[0] == "numba" for alias in node.names)
    return isinstance(node, ast.ImportFrom) and (node.module or "").partition(".")[0] == "numba"


def test_nothing_that_python_runs_imports_numba():
    """Kernels are named by strings, and imported only in the compiler's own process."""
    users = {module for module, tree in TREES.items() if any(map(imports_numba, ast.walk(tree)))}
    assert users
    assert not users & reached_from(set(FILES) - within("estimation"))


def names_a_problem(tree):
    """In a string that is no docstring. "homography" is a word of messages too."""
    names = "|".join(BUILT_IN)
    pattern = re.compile(rf"^({names})$|--problem ({names})|\b(pnp|rigid3d)\b")
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    return any(
        isinstance(node, ast.Constant)
        and node not in docstrings
        and pattern.search(str(node.value))
        for node in ast.walk(tree)
    )


def test_only_what_is_about_one_problem_names_it():
    naming = {module for module, tree in TREES.items() if names_a_problem(tree)}
    assert naming - within(*MAY_NAME_A_PROBLEM) == set()
    assert [home for home in MAY_NAME_A_PROBLEM if not naming & within(home)] == []
