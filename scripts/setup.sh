# shellcheck shell=bash
# Sourced by the other scripts: installs what is missing, and builds.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit 1

build_packages=(g++ make cmake libhts-dev zlib1g-dev libisal-dev libzstd-dev libxxhash-dev
  libcli11-dev nlohmann-json3-dev libjs-chart.js python3)
# shellcheck disable=SC2034
test_packages=(libgtest-dev python3-pytest bcftools samtools tabix zstd)
# shellcheck disable=SC2034
workflow_packages=(snakemake)

# Installs those of the named Debian packages that are missing.
need() {
  if ! command -v apt-get >/dev/null; then
    echo "No apt-get here, so taking it that you have: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing with apt-get: ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Builds one target in build/. Further arguments go to CMake.
build() {
  need "${build_packages[@]}"
  cmake -B build "${@:2}" >/dev/null
  cmake --build build --parallel "$(getconf _NPROCESSORS_ONLN)" --target "$1"
}
