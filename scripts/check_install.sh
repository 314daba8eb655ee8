#!/usr/bin/env bash
# Check each way to install, from another folder: the estimators alone, then the whole suite, each
# from a wheel, which must carry its kernels, and from this repository's git URL.
# Usage: scripts/check_install.sh PYTHON, where PYTHON has the `dev` extra.
set -euo pipefail

python="$(cd "$(dirname "$1")" && pwd)/$(basename "$1")"
project="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
export PIP_DISABLE_PIP_VERSION_CHECK=1

(cd "$project" && "$python" -m scripts.build_wheel "$scratch/dist")
"$python" -m venv venv  # empty, so that an undeclared dependency shows
# With PYTHON's compiler, an install from source finds the wheel's kernels in the cache.
"$python" -m pip list --format=freeze | grep -E '^(numba|llvmlite)==' >compiler.txt

install() {
    echo "Installing $*"
    venv/bin/pip install --quiet --no-compile --constraint compiler.txt "$@"
    venv/bin/pip check
}
job() { venv/bin/python "$project/scripts/main_job.py" "$@"; }
job_without_compiling() { LRBENCH_CACHE_DIR="$scratch/cache" job "$@"; test ! -e cache; }
opencv() { find venv -type f -path '*/cv2/*' ! -name '*.pyc' -exec cksum {} + | sort; }

install dist/estimators/*.whl
if venv/bin/pip list | grep -iE 'numba|llvmlite'; then exit 1; fi
job_without_compiling examples kernels matches colmap
if [ "$(uname -m)" = x86_64 ]; then LRBENCH_VECTOR_LEVEL=baseline job_without_compiling kernels; fi
"$project/scripts/check_confined.sh" "$python" dist/estimators/*.whl

install opencv-python
opencv >users-opencv.txt
test -s users-opencv.txt
venv/bin/pip uninstall --quiet --yes lrbench
install "git+file://$project#subdirectory=estimators"
job examples matches
opencv | cmp - users-opencv.txt
venv/bin/pip list --format=freeze >installed.txt
if grep -iE 'headless|open3d|pandas|matplotlib|scipy' installed.txt; then exit 1; fi
if venv/bin/lrbench report 2>refusal.txt; then exit 1; fi
grep -E '^lrbench: .*`pip install (pandas|matplotlib|scipy)`' refusal.txt

venv/bin/pip uninstall --quiet --yes opencv-python
install dist/*.whl  # in place of the estimators
job_without_compiling suite
venv/bin/pip uninstall --quiet --yes lrbench
install "git+file://$project"
job suite
echo "Every way to install works."
