#!/usr/bin/env bash
# Check that the main job works with every dependency at the lower bound that is declared for it.
# Usage: scripts/check_oldest.sh PYTHON, where PYTHON is 3.11 or 3.12: later ones lack those wheels.
set -euo pipefail

project="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
"$1" -m venv "$scratch/venv"
python="$scratch/venv/bin/python"
export LRBENCH_CACHE_DIR="$scratch/cache"  # so that the oldest Numba has to compile

"$python" - "$project/pyproject.toml" <<'END' | tee "$scratch/oldest.txt"
import sys, tomllib
with open(sys.argv[1], "rb") as file:
    for requirement in tomllib.load(file)["project"]["dependencies"]:
        print(requirement.replace(">=", "==", 1))
END
"$python" -m pip install --quiet --disable-pip-version-check --no-compile --only-binary :all: \
    --requirement "$scratch/oldest.txt" "$project"
(cd "$project" && "$python" -m scripts.system_libraries)
"$python" "$project/scripts/main_job.py" examples matches images clouds suite
echo "The oldest versions work."
