"""The manual against the product: its examples, its links and its reference tables.

An `lrbench` command that needs a download, a cluster, a published dataset or minutes is only
parsed, and no other program is ever run.
"""

import re
import shlex
import shutil
import sys
import tomllib
from pathlib import Path
from types import ModuleType

import click
import cv2
import numpy as np
import pytest
from click.testing import CliRunner

from lrbench import __version__
from lrbench.cli import cli
from lrbench.config import load_config
from lrbench.config.sections import SECTIONS
from lrbench.datasets import preparation
from lrbench.datasets.registry import PREPARERS, Preparer
from lrbench.datasets.sources.redwood.synthetic import write_scene
from lrbench.datasets.store import DatasetStore
from lrbench.estimation.search.call import REFUSALS
from lrbench.methods.registry import all_methods
from lrbench.open3d_library import is_installed
from lrbench.problems.synthetic import generate
from scripts.example_files import write_examples
from tests.verification.databases import camera_of, views_of, write_database

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for pattern in ("README.md", "datasets/README.md", "results/README.md", "docs/**/*.md")
    for path in sorted(ROOT.glob(pattern))
}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
TARGETS = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PAIR = generate("homography", 200, 0.5, np.random.default_rng(0))


def blocks(page, *languages):
    return [code for language, code in FENCE.findall(PAGES[page]) if language in languages]


def commands(page, program):
    """The arguments of each line of the page's examples that starts with these words."""
    lines = "".join(blocks(page, "sh", "")).replace("\\\n", " ").splitlines()
    found = (line.removeprefix(program) for line in lines if line.startswith(f"{program} "))
    return [shlex.split(line, comments=True) for line in found]


def parsed(words):
    """The command's name and parameters, without running it."""
    words = words[: next((at for at, word in enumerate(words) if word in "<>|"), None)]
    root = cli.make_context("lrbench", list(words))
    name = next(word for word in words if word in cli.commands)
    arguments = words[words.index(name) + 1 :]
    return name, cli.commands[name].make_context(name, arguments, root).params


def runnable(page):
    datasets = {"synthetic"}
    for words in commands(page, "lrbench"):
        name, given = parsed(words)
        if name == "prepare":
            is_at_hand = given["origin"] is None or given["origin"].name.islower()
            if (
                given["dataset"] in ("synthetic", "matches")
                and is_at_hand
                and not given["config_path"]
            ):
                datasets.add(given["name"] or given["dataset"])
                yield words
        elif name == "run":
            on_races = given["config_path"] and not given["method_names"]
            if not (given["scheduler"] or on_races) and set(given["datasets"]) <= datasets:
                yield words
        elif name == "score-log":
            if "results" not in given["log"].parts:  # which only a run on Redwood writes
                yield words
        elif name == "report":
            if page == "docs/tutorial.md":  # it takes seconds, and is the same on every page
                yield words
        elif name != "study":  # which takes minutes
            yield words


def pages_with(find):
    return pytest.mark.parametrize("page", [page for page in PAGES if find(page)])


@pytest.fixture(scope="module")
def example_files(tmp_path_factory):
    """Synthetic files under the names that the examples use."""
    folder, rng = tmp_path_factory.mktemp("examples"), np.random.default_rng(0)
    write_examples(folder)
    np.savetxt(folder / "matches.csv", np.hstack([PAIR.source, PAIR.target]), delimiter=",")
    write_database(folder / "database.db", camera_of(), [views_of("scene", camera_of())])
    points = rng.uniform([-1, -1, 4], [1, 1, 7], (50, 3))
    camera = np.array([[800.0, 0, 320], [0, 800, 240], [0, 0, 1]])
    pixels = cv2.projectPoints(points, np.zeros(3), np.zeros(3), camera, None)[0][:, 0]
    np.savetxt(folder / "pixels.txt", np.hstack([points, pixels]))
    scene = folder / "truth" / "office1"
    write_scene(scene, fragments=3, points=8000)
    (folder / "logs" / "office1").mkdir(parents=True)
    for name in ("mine.log", "logs/office1/pcl.log"):
        shutil.copy(scene / "gt.log", folder / name)
    shutil.copytree(ROOT / "examples", folder / "examples")
    return folder


@pytest.fixture
def workplace(example_files, prepared, tmp_path):
    """The current folder, with the example files and a small `synthetic`."""
    shutil.copytree(example_files, tmp_path, dirs_exist_ok=True)


@pages_with(lambda page: commands(page, "lrbench"))
def test_commands_parse(page):
    for words in commands(page, "lrbench"):
        name, given = parsed(words)
        for method in given.get("method_names", [given.get("method_name", "lr")]):
            assert method in all_methods(load_config()) or (ROOT / method).is_file(), words
        if name == "prepare":
            preparer = PREPARERS[given["dataset"]]
            options = {key for key in vars(preparation.Options()) if given[key]}
            assert set(preparer.required) <= options <= set(preparer.options), words


@pytest.mark.slow
@pages_with(lambda page: commands(page, "lrbench"))
def test_commands_run(page, workplace, small_config):
    if not (examples := list(runnable(page))):
        pytest.skip("its commands can only be parsed")
    for words in examples:
        name, given = parsed(words)
        needed = [all_methods(load_config())[method] for method in given.get("method_names", ())]
        if any(method.install_command() for method in needed):
            pytest.skip(f"a method is not installed: {words}")
        if "a.ply" in words and not is_installed():
            pytest.skip("needs Open3D")
        piped = None
        if "<" in words:
            words, piped = words[:-2], Path(words[-1]).read_bytes()
        if ">" in words:
            words = words[: words.index(">")]
        if name in ("prepare", "run") and not given["config_path"]:
            words = [*words, "--config", str(small_config)]
        result = CliRunner().invoke(cli, words, piped)
        assert result.exit_code == 0, (words, result.output)
        assert not re.search('no model found|"success": false', result.stdout), words
        assert all(given[key].exists() for key in ("output", "plot") if given.get(key)), words


@pytest.mark.slow
@pages_with(lambda page: blocks(page, "python"))
def test_python_examples_run(page, workplace):
    names = {"src": PAIR.source, "dst": PAIR.target, "source": PAIR.source, "target": PAIR.target}
    for code in blocks(page, "python"):
        exec(compile(code, page, "exec"), names)
    assert "result" not in names or names["result"].success
    assert names.get("model", True) is not None


def test_the_example_dataset_can_be_prepared(tmp_path, small_config, monkeypatch):
    module = ModuleType("shifts")
    exec(blocks("docs/contributing.md", "python")[0], vars(module))
    monkeypatch.setitem(sys.modules, "shifts", module)
    monkeypatch.setitem(PREPARERS, "shifts", Preparer("shifts", "an example", ("seed",)))
    store, config = DatasetStore(tmp_path / "datasets"), load_config(small_config)
    dataset = preparation.prepare(store, "shifts", "shifts", config, preparation.Options())
    assert [entry.best_inliers for entry in dataset.entries("homography")] == [50]


@pages_with(lambda page: blocks(page, "toml"))
def test_settings_examples_load(page, tmp_path):
    for code in blocks(page, "toml"):
        if "project" not in tomllib.loads(code):
            (tmp_path / "example.toml").write_text(code)
            load_config(tmp_path / "example.toml")  # refuses any unknown key or bad value


@pytest.mark.parametrize("page", PAGES)
def test_targets_scripts_and_extras_exist(page):
    for words in commands(page, "make"):
        assert {word for word in words if "=" not in word} <= set(TARGETS)
    for module, *_ in commands(page, "python -m"):
        path = ROOT / module.replace(".", "/")
        assert module == "pip" or path.is_dir() or path.with_suffix(".py").is_file()
    for extras in re.findall(r"pip install[^\n\[]*\[([\w,]+)\]", PAGES[page]):
        assert set(extras.split(",")) <= {*PROJECT["optional-dependencies"], "suite"}


def anchors(text):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.+)", FENCE.sub("", text), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Each file of the project that the page links to, with the anchor."""
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", FENCE.sub("", PAGES[page])):
        name, _, anchor = link.partition("#")
        yield ((ROOT / page).parent / name if name else ROOT / page).resolve(), anchor


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path.read_text("utf-8")))
    ]
    assert broken == []


def test_every_page_is_linked_from_another():
    linked = {path for page in PAGES for path, _ in links(page) if path != (ROOT / page).resolve()}
    assert [p for p in PAGES if p.startswith("docs") and (ROOT / p).resolve() not in linked] == []


@pytest.mark.parametrize("name", cli.commands)
def test_every_option_is_in_the_reference(name):
    page = {"report": "report", "score-log": "datasets"}.get(name, "cli")
    documented = set(re.findall(r"--[\w-]+", PAGES[f"docs/{page}.md"]))
    options = [p.opts[0] for p in cli.commands[name].params if isinstance(p, click.Option)]
    shared = [parameter.opts[0] for parameter in cli.params]
    assert f"| `{name}" in PAGES["docs/cli.md"]
    assert [flag for flag in options if flag not in {*shared, *documented}] == []


@pytest.mark.parametrize("page", [page for page in PAGES if page != "docs/install.md"])
def test_the_reference_invents_no_option(page):
    options = [option for command in (cli, *cli.commands.values()) for option in command.params]
    flags = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert set(re.findall(r"`(--[\w-]+)", PAGES[page])) <= {"--help", *flags}


def test_every_table_of_settings_is_in_the_reference():
    listed = {table for table in SECTIONS if f"`[{table}]`" in PAGES["docs/cli.md"]}
    peers = {table for table in SECTIONS if f"`{table}`" in PAGES["docs/peers.md"]}
    assert listed | peers == set(SECTIONS)


def test_every_reason_is_in_the_reference():
    assert [reason for reason in REFUSALS if f"`{reason}`" not in PAGES["docs/api.md"]] == []


def test_the_citation_has_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text()
