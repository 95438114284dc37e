#!/usr/bin/env bash
# Check the published tables and values on 64-bit ARM, under an emulator on another processor.
#
#     apt-get install qemu-user-static
#     scripts/check_arm.sh FOLDER [ARGUMENTS OF PYTEST]
#
# It needs Debian and pip. FOLDER receives Debian's arm64 Python and the aarch64 wheels, and keeps
# them for the next run. Nothing is installed on the system.
set -euo pipefail
folder=$(realpath -m "${1:?Name a folder for the ARM packages.}")
shift
cd "$(dirname "$0")/.."

fetch_python() {
    mkdir -p "$folder"/apt/{lists,archives}/partial
    touch "$folder/apt/status"
    local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures::=arm64
        -o Dir::State="$folder/apt" -o Dir::State::status="$folder/apt/status"
        -o Dir::Cache="$folder/apt" -o Debug::NoLocking=true)
    "${apt[@]}" update
    "${apt[@]}" install --download-only --no-install-recommends python3 libstdc++6 libgomp1
    for package in "$folder"/apt/archives/*.deb; do
        dpkg-deb --extract "$package" "$folder/root"
    done
}

arm_python() {
    qemu-aarch64-static -L "$folder/root" "$folder/root/usr/bin/python3" "$@"
}

fetch_wheels() {
    local version glibc platforms=(--platform manylinux2014_aarch64)
    version=$(arm_python -c 'import platform; print(platform.python_version())')
    glibc=$(arm_python -c 'import platform; print(platform.libc_ver()[1].split(".")[1])')
    for minor in $(seq 17 "$glibc"); do
        platforms+=(--platform "manylinux_2_${minor}_aarch64")
    done
    python3 -m pip install --quiet --only-binary :all: --python-version "$version" \
        "${platforms[@]}" --target "$folder/wheels" . pytest
}

[ -d "$folder/root" ] || fetch_python
[ -d "$folder/wheels" ] || fetch_wheels

if [ $# = 0 ]; then
    published="check_value or worked_example or hassans_tables or meyers or printed or asymptotes"
    set -- tests/models -k "$published"
fi
export PYTHONPATH="src:$folder/wheels" NUMBA_CACHE_DIR="$folder/kernels"
arm_python -c 'import platform, numba; print(platform.machine(), "with Numba", numba.__version__)'
arm_python -m pytest -p no:cacheprovider "$@"
