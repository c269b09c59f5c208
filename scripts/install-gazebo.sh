#!/usr/bin/env bash
# Install Gazebo Harmonic from conda-forge into .run/gazebo (or $WRSN_RUN_DIR/gazebo), where `./run test` finds it.
# It takes 3 GB. Nothing is installed if it is there already, or if `gz sim` works as it is.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=scripts/environment.sh
source "$root/scripts/environment.sh"

use_installed_gazebo
if version=$(gazebo_version); then
  say "Gazebo $version is at $(command -v gz)"
  exit 0
fi
if ! command -v micromamba >/dev/null; then
  say "the tests need Gazebo, and there is neither a working 'gz sim' nor micromamba to install it with."
  say "Put micromamba on the PATH, or source a ROS 2 that has ros-jazzy-ros-gz."
  exit 1
fi

rm -rf "$gazebo" # whatever an interrupted installation has left
micromamba create --yes --quiet --prefix "$gazebo" --override-channels --channel conda-forge gz-sim8
touch "$gazebo/COLCON_IGNORE"

# Gazebo comes with a Python and many tools of its own, which must not hide the project's. So only a link to this
# wrapper goes on the PATH. The tests follow the link to find Gazebo's libraries.
cat >"$gazebo/bin/gz-wrapper" <<'WRAPPER'
#!/usr/bin/env bash
prefix=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd) # the same from the link
# A sourced ROS 2 points these at its own libraries.
unset LD_LIBRARY_PATH GZ_CONFIG_PATH
export PATH=$prefix/bin:$PATH OGRE2_RESOURCE_PATH=$prefix/lib/OGRE-Next
exec "$prefix/bin/gz" "$@"
WRAPPER
chmod +x "$gazebo/bin/gz-wrapper"
mkdir "$gazebo/wrapper"
ln -s ../bin/gz-wrapper "$gazebo/wrapper/gz" # last, since it also marks the installation as whole

use_installed_gazebo
if ! version=$(gazebo_version); then
  say "Gazebo is installed, but does not start. To see why, run: $gazebo/wrapper/gz sim --versions"
  exit 1
fi
say "installed Gazebo $version in $gazebo"
