# shellcheck shell=bash
# The set-up behind ./run, which sets $root. Each step leaves a stamp, and is done again only when its inputs change.
# shellcheck disable=SC2154

# A sourced ROS needs its own Python and that Python's packages, so it gets an environment of its own.
sourced_ros=${WRSN_SOURCED_ROS-${ROS_DISTRO:-}}
export WRSN_SOURCED_ROS=$sourced_ros
state=${WRSN_RUN_DIR:-$root/.run}/${sourced_ros:-standalone}
[[ $state == /* ]] || state=$PWD/$state
venv=$state/venv
gazebo=$(dirname "$state")/gazebo

say() { echo "run: $*" >&2; }

# shellcheck source=scripts/steps.sh
source "$root/scripts/steps.sh"

digest() { cat "$@" | cksum; }

# need PACKAGE COMMAND...: install the Debian package if COMMAND fails and we may, else name it.
need() {
  local package=$1
  shift
  "$@" >/dev/null 2>&1 && return 0
  if [[ $EUID == 0 ]] && command -v apt-get >/dev/null; then
    apt-get update -q && DEBIAN_FRONTEND=noninteractive apt-get install -qy -o DPkg::Lock::Timeout=300 "$package" && return 0
  fi
  echo "$package is missing. Install it with: sudo apt-get install $package"
  return 1
}

# uv is several times faster than pip. It is given pip's settings, and pip takes over if it fails.
pip_install() {
  if [[ -x $venv/bin/uv ]]; then
    local options=() line key value
    while read -r line; do
      key=${line%%=*} value=${line#*=\'}
      for value in ${value%\'}; do
        case ${key##*.} in
          index-url | extra-index-url | find-links | constraint) options+=("--${key##*.}" "$value") ;;
          no-index) options+=(--no-index) ;;
          cert) local -x SSL_CERT_FILE=$value ;;
        esac
      done
    done <"$state/pip-settings"
    "$venv/bin/uv" pip install --quiet --index-strategy unsafe-best-match --python "$venv/bin/python" ${options[@]+"${options[@]}"} "$@" && return
  fi
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}

make_venv() {
  local python=${WRSN_PYTHON:-python3} options=() PATH=${PATH//"$venv/bin:"/}
  need python3 command -v "$python" && need python3-venv "$python" -c 'import ensurepip' || return 1
  [[ -z $sourced_ros ]] || options=(--system-site-packages)
  rm -rf "$state"/*.stamp "$state/build"
  "$python" -m venv --clear ${options[@]+"${options[@]}"} "$venv" || return 1
  if [[ -z $sourced_ros ]]; then # uv would not see the packages that ROS has brought
    "$venv/bin/python" -m pip config list >"$state/pip-settings" &
    pip_install uv || true
    wait $!
  fi
}

# WRSN_CONSTRAINTS names a pip constraints file, such as scripts/oldest.txt.
install_package() {
  local options=()
  [[ -z ${WRSN_CONSTRAINTS:-} ]] || options=(--constraint "$WRSN_CONSTRAINTS")
  # ROS's own extension modules are built against the NumPy that came with it.
  [[ -z $sourced_ros ]] || options+=("numpy==$("$venv/bin/python" -c 'import numpy; print(numpy.__version__)')")
  # The kernels have a step of their own, which follows their sources. colcon would replace a newer setuptools while
  # that step is using it.
  WRSN_SKIP_KERNELS=1 pip_install ${options[@]+"${options[@]}"} --editable "${root}[${1:-robot}]" Cython "setuptools<80"
}
install_test_tools() { install_package test; }
install_lint_tools() { install_package lint; }

# Without a compiler the rest still works, and each plan says what is lost.
compile_kernels() {
  need gcc command -v cc || true
  need python3-dev test -f "$(python -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" || true
  python "$root/wrsn_planner/kernels/build.py" "$root/wrsn_planner/kernels"
}

# Python would do this at the first import, and at every one if it is told not to write its bytecode.
compile_python() {
  python -c 'import scipy.optimize, scipy.spatial, scipy.sparse.csgraph, shapely, yaml, matplotlib.backends.backend_agg'
  python -c 'import matplotlib.figure, tqdm, rclpy.node, rclpy.action' || true
}
compile_all_python() {
  python -m compileall -q -x '/(tests?|testing|pip|Cython|setuptools|mypy\w*)/' "$venv"/lib/python*/site-packages || true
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
  [[ -n $sourced_ros ]] || options+=(-DWRSN_QUICK=ON)
  cd "$state" && MAKEFLAGS=${MAKEFLAGS:--j$(nproc)} colcon build --base-paths source --cmake-args "${options[@]}"
}

# Without ROS the rest still works, and WRSN_NO_ROS tells `wrsn sim` and the tests why.
choose_ros() {
  if [[ -n ${WRSN_NO_ROS:-} ]]; then
    export WRSN_NO_ROS="WRSN_NO_ROS is set"
  elif [[ -z $sourced_ros && $(uname -sm) != "Linux x86_64" ]]; then
    export WRSN_NO_ROS="no ROS 2 is sourced, and its wheels need Linux x86_64"
  elif [[ -z $sourced_ros ]] && "${WRSN_PYTHON:-python3}" -S -c 'import sys; sys.exit(sys.version_info < (3, 14))' 2>/dev/null; then
    export WRSN_NO_ROS="no ROS 2 is sourced, and its wheels need Python 3.10 to 3.13"
  fi
}

# Print the version of the `gz sim` on the PATH, or fail. Other programs are called gz too, such as Gazebo Classic's.
gazebo_version() { gz sim --versions 2>/dev/null | grep -E '^[0-9]+\.[0-9]+'; }

# Put the `gz` of scripts/install-gazebo.sh on the PATH, if that has been run.
use_installed_gazebo() {
  [[ ! -x $gazebo/wrapper/gz ]] || export PATH=$gazebo/wrapper:$PATH
}

# The steps for these parts. Those that install come one after another, and those that compile run beside them.
# The numbers are about the seconds that each takes on a small machine.
list_steps() {
  local project
  project=$(digest "$root/pyproject.toml" "${WRSN_CONSTRAINTS:-/dev/null}")
  step python "$root" 8 "making a Python environment" make_venv
  step package "$project" 8 "installing the package" install_package
  if [[ $1 != *" lint "* ]]; then
    step_beside kernels "$(digest "$root"/wrsn_planner/kernels/*.py)" 35 "compiling the search" compile_kernels
  fi
  [[ $1 != *" lint "* ]] || step lint-tools "$project" 5 "installing ruff and mypy" install_lint_tools
  [[ $1 != *" test "* ]] || step test-tools "$project" 8 "installing the test tools" install_test_tools
  if [[ $1 == *" ros "* && -z ${WRSN_NO_ROS:-} ]]; then
    if [[ -n $sourced_ros ]] || step ros-wheels "$(digest "$root/scripts/ros-wheels.txt")" 8 "installing ROS 2" install_ros_wheels optional; then
      # The Python sources run from the checkout, so only these call for a new build.
      local inputs=("$root"/{CMakeLists.txt,package.xml} "$root"/{msg,srv}/*.*)
      step_beside interfaces "$(digest "${inputs[@]}")" 35 "building the ROS messages" build_interfaces
    fi
  fi
  local installed
  installed=$(cat "$state"/{package,test-tools,ros-wheels}.stamp 2>/dev/null | cksum) || true # some may be missing
  if [[ $1 == *" test "* ]]; then
    step_beside all-bytecode "$installed" 15 "compiling the libraries" compile_all_python
  else
    step_beside bytecode "$installed" 5 "compiling the libraries" compile_python
  fi
}

# set_up [test] [lint] [ros]
set_up() {
  [[ -x $venv/bin/python ]] || rm -f "$state"/*.stamp
  compgen -G "$root/wrsn_planner/kernels/_compiled_*" >/dev/null || ! command -v cc >/dev/null || rm -f "$state/kernels.stamp"
  [[ " $* " != *" ros "* ]] || choose_ros
  export PATH=$venv/bin:$PATH VIRTUAL_ENV=$venv
  [[ " $* " != *" ros "* || -n $sourced_ros ]] || export AMENT_PREFIX_PATH=$venv CMAKE_PREFIX_PATH=$venv
  PYTHONDONTWRITEBYTECODE='' run_steps list_steps " $* "
  [[ " $* " == *" ros "* && -z ${WRSN_NO_ROS:-} ]] || return 0
  if [[ -z $sourced_ros && ! -f $state/ros-wheels.stamp ]]; then
    export WRSN_NO_ROS="the ROS 2 wheels could not be installed"
    return 0
  fi
  cp -au "$root"/{launch,config} "$state/install/wrsn_planner/share/wrsn_planner"
  set +u
  # shellcheck disable=SC1091
  source "$state/install/local_setup.bash"
  set -u
  export PYTHONPATH=$root:$PYTHONPATH
}
