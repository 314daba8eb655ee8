#!/usr/bin/env bash
# Check that a wheel, and an install from this repository's git URL, do a whole job from another
# folder: both must carry the settings, the schema and the page's template, and the wheel its kernels.
# Usage: scripts/check_install.sh PYTHON, where PYTHON has the `dev` extra.
set -euo pipefail

python="$(cd "$(dirname "$1")" && pwd)/$(basename "$1")"
project="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset LRBENCH_DATA_DIR LRBENCH_RESULTS_DIR

printf '[synthetic]\nmatches = 200\ninlier_rates = [0.5]\nscenes = 1\n' >small.toml
(cd "$project" && "$python" -m scripts.build_wheel "$scratch/dist" >/dev/null)
"$python" -m venv venv  # empty, so that an undeclared dependency shows

check() {
    local folder="$1" origin="$2"
    venv/bin/pip install --quiet --disable-pip-version-check "$origin"
    mkdir "$folder"
    (
        cd "$folder"
        ../venv/bin/lrbench prepare synthetic --config ../small.toml
        ../venv/bin/lrbench run --trials 1 --jobs 2
        ../venv/bin/lrbench report >/dev/null
        test -s results/report/index.html
        test "$(../venv/bin/lrbench export | grep -c ',ok,')" -eq 9
    )
    venv/bin/pip uninstall --quiet --yes lrbench
    echo "The install from $folder works."
}

LRBENCH_CACHE_DIR="$scratch/cache" check wheel dist/*.whl
test ! -e cache  # it compiled nothing
check git "git+file://$project"
