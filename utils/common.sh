# shellcheck shell=bash
# What the scripts share: the Debian packages for each job, and the build.
# Everything here writes to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck disable=SC2034 # The scripts use it.
build=${HSYNTH_BUILD_DIR:-$root/build}
jobs=${HSYNTH_JOBS:-$(nproc)}

say() {
  echo "${0##*/}: $*" >&2
}

packages_for() {
  case $1 in
  build)
    echo g++ cmake ninja-build libboost-dev libcli11-dev libeigen3-dev \
      libfmt-dev libglpk-dev libgmp-dev libpugixml-dev libtbb-dev \
      nlohmann-json3-dev libarchive-dev libmatio-dev libunistring-dev zlib1g-dev
    ;;
  test)
    echo libgtest-dev librapidcheck-dev llvm-14-tools python3 \
      python3-jsonschema python3-scipy glpk-utils graphviz libxml2-utils \
      pybind11-dev python3-dev python3-matplotlib python3-pandas
    ;;
  lint) echo clang-format-19 clang-tidy-19 clang-tools-19 eslint flake8 git mypy shellcheck ;;
  fuzz) echo clang-19 libclang-rt-19-dev ;;
  browser) echo chromium fonts-dejavu-core ;;
  package) echo ccache dpkg-dev file git python3-pip python3-venv ;;
  esac
}

# install_packages JOB... installs what those jobs need and the system lacks.
install_packages() {
  local job package missing=() as_root=()
  if ! command -v apt-get >/dev/null; then
    say "no apt-get; assuming that what docs/development.md lists is installed"
    return
  fi
  for job in "$@"; do
    for package in $(packages_for "$job"); do
      if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
        missing+=("$package")
      fi
    done
  done
  if ((${#missing[@]} == 0)); then
    return
  fi
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      say "as root, run: apt-get install ${missing[*]}"
      exit 2
    fi
    as_root=(sudo)
  fi
  say "installing ${missing[*]}"
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq
    -o DPkg::Lock::Timeout=300)
  "${apt[@]}" update >&2 </dev/null || say "using the old package lists"
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2 </dev/null
}

# FMPy judges the FMUs. Debian lacks it, so it gets an environment of its own.
install_fmpy() {
  if [[ -x $build/fmpy/bin/fmpy ]]; then
    return
  elif command -v micromamba >/dev/null; then
    micromamba create --quiet --yes --prefix "$build/fmpy" --channel conda-forge fmpy-base
  else
    python3 -m venv "$build/fmpy"
    "$build/fmpy/bin/pip" install --quiet fmpy
  fi
}

# configure DIRECTORY [CMAKE OPTION...] keeps the generator of an existing build.
configure() {
  local directory=$1 generator=()
  shift
  if [[ ! -f $directory/CMakeCache.txt ]] && command -v ninja >/dev/null; then
    generator=(-G Ninja)
  fi
  cmake -S "$root" -B "$directory" "${generator[@]}" --log-level=WARNING "$@" >&2
}

# compile DIRECTORY [TARGET]
compile() {
  cmake --build "$1" --parallel "$jobs" ${2:+--target "$2"} >&2
}
