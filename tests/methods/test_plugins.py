"""Users' own methods, through the command line."""

import pickle
from pathlib import Path

import pytest

from lrbench.methods.registry import all_methods
from tests.methods.peer_cases import CONFIG, scene

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "plain_ransac.py"
FINDS_NOTHING = 'PROBLEMS = ["pnp"]\ndef estimate(problem, source, target, threshold, seed): pass\n'
ONE_TRIAL = "--problem", "pnp", "--trials", 1


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays out a distribution as pip would."""
    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.syspath_prepend(site)

    def lay_out(package, entry_point, code=FINDS_NOTHING, version="1.0"):
        (info := site / f"{package}.dist-info").mkdir(exist_ok=True)
        (info / "METADATA").write_text(f"Name: {package}\nVersion: {version}\n")
        (info / "entry_points.txt").write_text(f"[lrbench.methods]\n{entry_point}\n")
        (site / f"{package}.py").write_text(code)

    return lay_out


def test_the_example_of_the_docs(lrbench, prepared, exported):
    lrbench("run", "--method", EXAMPLE, "--problem", "rigid3d", "--trials", 2, "--jobs", 2)
    rows = exported()
    assert [row["method"] for row in rows] == ["plain_ransac"] * 4
    assert all(float(row["rotation_error_deg"]) < 1 for row in rows)


def test_results_follow_the_content_of_the_file(lrbench, prepared):
    Path("mine.py").write_text(FINDS_NOTHING)
    assert "Ran 2 trials" in lrbench("run", "--method", "mine.py", *ONE_TRIAL).stderr
    Path("moved").mkdir()
    path = Path("mine.py").rename("moved/mine.py")
    assert "Nothing to do" in lrbench("run", "--method", path, *ONE_TRIAL).stderr
    path.write_text(FINDS_NOTHING + "# edited")
    assert "Ran 2 trials" in lrbench("run", "--method", path, *ONE_TRIAL).stderr


def test_a_file_travels_whole_and_disturbs_nothing(tmp_path, capfd):
    path, instance = tmp_path / "rude.py", scene("pnp")
    path.write_text(
        'import os\nprint("loading")\nPROBLEMS = ["pnp"]\n'
        "def estimate(problem, source, target, threshold, seed):\n"
        '    os.write(1, b"working")\n    source[:] = 0\n    return problem, threshold, seed\n'
    )
    sent = pickle.dumps(all_methods(CONFIG)[str(path)])
    path.unlink()
    assert pickle.loads(sent).estimate(instance, 0.5, 7)[0] == ("pnp", 0.5, 7)
    assert instance.source.all()
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    ("name", "code", "message"),
    [
        ("mine", None, "cannot read mine.py"),
        ("mine", "x = 1\ndef (", "mine.py, line 2: the method cannot load (SyntaxError"),
        ("mine", "\n\nimport absent_one", "line 3: the method cannot load (ModuleNotFoundError"),
        ("mine", "import os; os._exit(3)", "ended its process (status 3)"),
        ("mine", "PROBLEMS = 'pnp'", "PROBLEMS must list some of"),
        ("mine", "PROBLEMS = ['pnp']\ndef estimate(a): pass", "has no function estimate(problem"),
        ("LR", FINDS_NOTHING, "another method is named LR"),
        ("opencv", FINDS_NOTHING, "another method is named opencv"),
    ],
)
def test_a_bad_file_gets_one_line(lrbench, name, code, message):
    if code is not None:
        Path(f"{name}.py").write_text(code)
    error = lrbench("run", "--method", f"{name}.py", status=1).stderr
    assert message in error and error.count("\n") == 1


def test_an_entry_point_is_stored_under_its_version(lrbench, prepared, exported, install):
    install("theirs", "their-pnp = theirs")
    run = "run", "--method", "their-pnp", *ONE_TRIAL
    assert "Ran 2 trials" in lrbench(*run, "--jobs", 2).stderr
    assert {(row["method"], row["status"]) for row in exported()} == {("their-pnp", "no_model")}
    assert "Nothing to do" in lrbench(*run).stderr
    install("theirs", "their-pnp = theirs", version="1.1")
    assert "Ran 2 trials" in lrbench(*run).stderr


def test_bad_entry_points_harm_only_themselves(lrbench, prepared, install):
    install("dying", "dying = dying", "import os; os._exit(3)")
    install("usurper", "opencv = usurper")
    listing = lrbench("list")
    assert "dying of dying ended its process" in listing.stdout
    assert "another method is named opencv" in listing.stderr
    assert "ended its process" in lrbench("run", "--method", "dying", status=1).stderr
    assert "of which 0 found no" in lrbench("run", "--method", "opencv", *ONE_TRIAL).stderr


def test_a_garbled_entry_point_file_is_named(lrbench, install):
    install("garbled", "no equals sign")
    assert "unreadable entry points" in lrbench("list").stderr
