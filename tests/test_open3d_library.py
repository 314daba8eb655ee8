import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def python(tmp_path):
    """Runs Python where Open3D lacks a library, and where apt-get and sudo only keep a record."""
    error = "libusb-1.0.so.0: cannot open shared object file: No such file or directory"
    (tmp_path / "open3d.py").write_text(f"raise ImportError({error!r})")
    for name, script in {"apt-get": f'echo "$@" >> "{tmp_path}/calls"', "sudo": '"$@"'}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    def run(*arguments, broken=True):
        variables = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
        variables |= {"PYTHONPATH": str(tmp_path)} if broken else {}
        return subprocess.run(
            [sys.executable, "-m", *map(str, arguments)],
            env=os.environ | variables,
            cwd=Path(__file__).parents[1],
            capture_output=True,
            text=True,
        )

    return run


def test_the_error_gives_the_apt_command(python, tmp_path):
    result = python("lrbench", "--data-dir", tmp_path, "prepare", "redwood", "--from", tmp_path)
    assert result.returncode == 1 and len(result.stderr.splitlines()) == 1
    assert "sudo apt-get update && sudo apt-get install -y libusb-1.0-0 libegl1" in result.stderr


def test_make_installs_the_libraries_only_if_the_import_fails(python, tmp_path):
    assert python("scripts.system_libraries", broken=False).returncode == 0
    assert not (tmp_path / "calls").exists()
    assert python("scripts.system_libraries").returncode == 0
    update, install = (tmp_path / "calls").read_text().splitlines()
    assert update == "update" and install.startswith("install -y") and "libusb-1.0-0" in install
