#!/usr/bin/env bash
# Check the estimators' wheel where nothing can be compiled: its size, and that it works with
# executable memory denied, in PyInstaller, and without its .py files.
# Usage: scripts/check_confined.sh PYTHON WHEEL
set -euo pipefail

job="$(cd "$(dirname "$0")" && pwd)/main_job.py"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
"$1" -m venv "$scratch/venv"
python="$scratch/venv/bin/python"
packages="$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')"
install() { "$python" -m pip install --quiet --disable-pip-version-check "$@"; }
bytes() { du --summarize --block-size=1 "$packages" | cut -f1; }

install numpy
before="$(bytes)"
install "$2"
added=$(($(bytes) - before))
echo "The wheel adds $added bytes on disk to NumPy's."
test "$added" -lt 20000000
cd "$scratch"

# PR_SET_MDWE is what systemd's MemoryDenyWriteExecute sets. It outlasts exec.
"$python" - "$job" <<'END'
import ctypes, os, sys
if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) == 0:
    os.execv(sys.executable, [sys.executable, sys.argv[1], "kernels"])
print("Not checked: denying executable memory needs Linux 6.3.")
END

install pyinstaller
"$python" -m PyInstaller "$job" 2>pyinstaller.txt || { cat pyinstaller.txt; exit 1; }
dist/main_job/main_job kernels

"$python" -m compileall -q -b "$packages/lrbench"
find "$packages/lrbench" \( -name '*.py' -o -name __pycache__ \) -prune -exec rm -r {} +
"$python" "$job" examples kernels matches
