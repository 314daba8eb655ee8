#!/usr/bin/env bash
# Build the wheels for aarch64, and run the estimators' under qemu-user with Debian's arm64 Python.
# It needs Debian 12 or later, with qemu-user and gcc-aarch64-linux-gnu, and installs nothing there.
# Usage: scripts/check_aarch64.sh PYTHON, where PYTHON has the `dev` extra.
set -euo pipefail

for tool in apt-get qemu-aarch64 aarch64-linux-gnu-gcc; do
    command -v "$tool" >/dev/null ||
        { echo "This needs $tool: on Debian, install qemu-user gcc-aarch64-linux-gnu" >&2; exit 1; }
done
cd "$(dirname "$0")/.."
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
"$1" -m scripts.build_wheel "$scratch/dist" --machine aarch64

mkdir -p "$scratch"/{lists,cache/archives}/partial
touch "$scratch/status"
apt_arm64() {
    apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User= \
        -o Dir::State::lists="$scratch/lists" -o Dir::State::status="$scratch/status" \
        -o Dir::Cache="$scratch/cache" -o Debug::NoLocking=1 "$@"
}
apt_arm64 update
apt_arm64 install --download-only --no-install-recommends python3 libstdc++6
for package in "$scratch"/cache/archives/*.deb; do dpkg-deb --extract "$package" "$scratch/root"; done
[ -e "$scratch/root/lib" ] || ln -s usr/lib "$scratch/root/lib"

python_arm64() {
    PYTHONPATH="$scratch/packages" qemu-aarch64 -L "$scratch/root" "$scratch/root/usr/bin/python3" "$@"
}
version="$(python_arm64 -c 'import platform; print(platform.python_version())')"
"$1" -m pip install --quiet --disable-pip-version-check --no-compile --target "$scratch/packages" \
    --only-binary :all: --python-version "$version" \
    --platform manylinux_2_17_aarch64 --platform manylinux_2_28_aarch64 "$scratch"/dist/estimators/*.whl

python_arm64 scripts/main_job.py examples kernels
if [ -n "${LRBENCH_TEST_DATA:-}" ]; then
    LRBENCH_TEST_DATA="$(realpath "$LRBENCH_TEST_DATA")" python_arm64 scripts/main_job.py pairs
else
    echo "No real pairs were run: LRBENCH_TEST_DATA is not set."
fi
