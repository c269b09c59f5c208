# shellcheck shell=bash
# The set-up behind ./run, which sets $root. Each step leaves a stamp, and is done again only when its inputs change.
# shellcheck disable=SC2154

# A sourced ROS needs its own Python and that Python's packages, so it gets an environment of its own.
sourced_ros=${WRSN_SOURCED_ROS-${ROS_DISTRO:-}}
export WRSN_SOURCED_ROS=$sourced_ros
state=${WRSN_RUN_DIR:-$root/.run}/${sourced_ros:-standalone}
[[ $state == /* ]] || state=$PWD/$state
venv=$state/venv

say() { echo "run: $*" >&2; }

# step NAME KEY FUNCTION: call FUNCTION unless it last succeeded with this KEY.
step() {
  local name=$1 key=$2 stamp=$state/$1.stamp
  [[ -f $stamp && $(<"$stamp") == "$key" ]] && return 0
  mkdir -p "$state"
  (
    ! command -v flock >/dev/null || flock 9
    [[ -f $stamp && $(<"$stamp") == "$key" ]] && exit 0
    say "setting up $name (once)"
    if ! "$3" >"$state/$name.log" 2>&1 9>&-; then
      grep -v '^WARNING' "$state/$name.log" | tail -n 15 >&2
      say "could not set up $name; the whole log is $state/$name.log"
      exit 1
    fi
    echo "$key" >"$stamp"
  ) 9>"$state/lock"
}

digest() { cat "$@" | cksum; }

# need PACKAGE COMMAND...: install the Debian package if COMMAND fails and we may, else name it.
need() {
  local package=$1
  shift
  "$@" >/dev/null 2>&1 && return 0
  if [[ $EUID == 0 ]] && command -v apt-get >/dev/null; then
    apt-get update -q && DEBIAN_FRONTEND=noninteractive apt-get install -qy "$package" && return 0
  fi
  echo "$package is missing. Install it with: sudo apt-get install $package"
  return 1
}

pip_install() { "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$@"; }

make_venv() {
  local python=${WRSN_PYTHON:-python3} options=()
  need python3 command -v "$python" && need python3-venv "$python" -c 'import ensurepip' || return 1
  [[ -z $sourced_ros ]] || options=(--system-site-packages)
  rm -rf "$state"/*.stamp "$state/build"
  "$python" -m venv --clear "${options[@]}" "$venv"
}

# WRSN_CONSTRAINTS names a pip constraints file, such as scripts/oldest.txt.
install_package() {
  local options=()
  [[ -z ${WRSN_CONSTRAINTS:-} ]] || options=(--constraint "$WRSN_CONSTRAINTS")
  # ROS's own extension modules are built against the NumPy that came with it.
  [[ -z $sourced_ros ]] || options+=("numpy==$("$venv/bin/python" -c 'import numpy; print(numpy.__version__)')")
  # The kernels have a step of their own, which follows their sources.
  WRSN_SKIP_KERNELS=1 pip_install "${options[@]}" --editable "${root}[${1:-robot}]" Cython setuptools
}
install_test_tools() { install_package test; }
install_lint_tools() { install_package lint; }

# Without a compiler the rest still works, and each plan says what is lost.
compile_kernels() {
  need gcc command -v cc || true
  need python3-dev test -f "$(python -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" || true
  python "$root/wrsn_planner/kernels/build.py" "$root/wrsn_planner/kernels"
}

install_ros_wheels() { pip_install --requirement "$root/scripts/ros-wheels.txt"; }

build_interfaces() {
  need cmake command -v cmake && need g++ command -v g++ && need make command -v make || return 1
  need python3-colcon-common-extensions command -v colcon || return 1
  local python_include numpy_include
  python_include=$(python -c 'import sysconfig; print(sysconfig.get_path("include"))')
  numpy_include=$(python -c 'import numpy; print(numpy.get_include())')
  need python3-dev test -f "$python_include/Python.h" || return 1
  if [[ -z $sourced_ros ]]; then # the wheels name two include folders of the machine that built them
    sed -i -E -e "s#/opt/python/[^;\"]*/numpy/_?core/include#$numpy_include#g" \
      -e "s#/opt/python/[^;\"]*/include/python3[^;\"]*#$python_include#g" "$venv"/share/*/cmake/*Export.cmake
  fi
  # CMake refuses include folders inside the source tree, where the environment is, so it builds a copy.
  rm -rf "$state/install" "$state/source"
  mkdir "$state/source"
  cp -a "$root"/{CMakeLists.txt,package.xml,msg,srv,launch,config,scripts,wrsn_planner} "$state/source"
  local options=(-DBUILD_TESTING=OFF -DWRSN_KERNELS=OFF "-DPython3_EXECUTABLE=$venv/bin/python")
  [[ -n $sourced_ros ]] || options+=(-DWRSN_UNITY=ON)
  cd "$state" && MAKEFLAGS=${MAKEFLAGS:--j$(nproc)} colcon build --base-paths source --cmake-args "${options[@]}"
}

# Without ROS the rest still works, and WRSN_NO_ROS tells `wrsn sim` and the tests why.
set_up_ros() {
  if [[ -n ${WRSN_NO_ROS:-} ]]; then
    export WRSN_NO_ROS="WRSN_NO_ROS is set"
    return 0
  fi
  if [[ -z $sourced_ros ]]; then
    if [[ $(uname -sm) != "Linux x86_64" ]] || python -c 'import sys; sys.exit(sys.version_info < (3, 14))'; then
      export WRSN_NO_ROS="no ROS 2 is sourced, and its wheels need Linux x86_64 with Python 3.10 to 3.13"
      return 0
    fi
    if ! step ros-wheels "$(digest "$root/scripts/ros-wheels.txt")" install_ros_wheels; then
      export WRSN_NO_ROS="the ROS 2 wheels could not be installed"
      return 0
    fi
    export AMENT_PREFIX_PATH=$venv CMAKE_PREFIX_PATH=$venv
  fi
  # The Python sources run from the checkout, so only these call for a new build.
  local inputs=("$root"/{CMakeLists.txt,package.xml} "$root"/{msg,srv}/*.*)
  step interfaces "$(digest "${inputs[@]}")" build_interfaces
  cp -au "$root"/{launch,config} "$state/install/wrsn_planner/share/wrsn_planner"
  set +u
  # shellcheck disable=SC1091
  source "$state/install/local_setup.bash"
  set -u
  export PYTHONPATH=$root:$PYTHONPATH
}

# set_up [test] [lint] [ros]
set_up() {
  local project part
  project=$(digest "$root/pyproject.toml" "${WRSN_CONSTRAINTS:-/dev/null}")
  [[ -x $venv/bin/python ]] || rm -f "$state/python.stamp"
  step python "$root" make_venv
  export PATH=$venv/bin:$PATH VIRTUAL_ENV=$venv
  step package "$project" install_package
  if [[ " $* " != *" lint "* ]]; then
    compgen -G "$root/wrsn_planner/kernels/_compiled_*" >/dev/null || ! command -v cc >/dev/null || rm -f "$state/kernels.stamp"
    step kernels "$(digest "$root"/wrsn_planner/kernels/*.py)" compile_kernels
  fi
  for part in "$@"; do
    case $part in
      test) step test-tools "$project" install_test_tools ;;
      lint) step lint-tools "$project" install_lint_tools ;;
      ros) set_up_ros ;;
    esac
  done
}
