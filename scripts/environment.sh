# Sourced by the other scripts: sets up .venv and .workspace if need be, and enters them.
# With ROS 2 sourced it builds on that; otherwise it installs ROS 2 Jazzy as wheels.
# shellcheck shell=bash disable=SC1091

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv="$root/.venv"
workspace="$root/.workspace"

fail() {
  echo "$*" >&2
  exit 1
}

check_system() {
  local missing=()
  command -v python3 >/dev/null || fail "Python is missing: sudo apt install python3"
  python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' || fail "Python 3.10 or later is needed."
  command -v cmake >/dev/null || missing+=(cmake)
  { command -v c++ && command -v make; } >/dev/null || missing+=(build-essential)
  python3 -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
  [ -f "$(python3 -c 'import sysconfig; print(sysconfig.get_paths()["include"])')/Python.h" ] ||
    missing+=(python3-dev)
  [ ${#missing[@]} = 0 ] || fail "Missing system packages: sudo apt install ${missing[*]}"
}

install_on_sourced_ros() {
  python3 -m venv --system-site-packages "$venv"
  # The system's NumPy stays: ROS's own modules were built against it.
  python3 -c 'import numpy; print(f"numpy=={numpy.__version__}")' >"$venv/constraints.txt"
  "$venv/bin/python" -m pip install -q --disable-pip-version-check -c "$venv/constraints.txt" \
    -r "$root/requirements/runtime.txt" -r "$root/requirements/test.txt"
  "$venv/bin/python" -c 'import colcon_ros' 2>/dev/null ||
    fail "colcon is missing: sudo apt install python3-colcon-common-extensions"
}

install_with_wheels() {
  if [ "$(uname -sm)" != "Linux x86_64" ] || ! python3 -c 'import sys; sys.exit(sys.version_info >= (3, 14))'; then
    fail "The ROS wheels need x86_64 Linux and Python 3.10 to 3.13; install ROS 2 and source it."
  fi
  python3 -m venv "$venv"
  "$venv/bin/python" -m pip install -q --disable-pip-version-check \
    -r "$root/requirements/ros-wheels.txt" -r "$root/requirements/runtime.txt" -r "$root/requirements/test.txt"
  # The wheels' CMake files name two include folders of the computer that built them.
  "$venv/bin/python" - <<'PYTHON'
import pathlib, re, sys, sysconfig
import numpy

for path in pathlib.Path(sys.prefix, "share").rglob("*.cmake"):
    text = path.read_text()
    if "/opt/python/" in text:
        text = re.sub(r'/opt/python/[^";]*numpy[^";]*', lambda _: numpy.get_include(), text)
        text = re.sub(r'/opt/python/[^";]*', lambda _: sysconfig.get_paths()["include"], text)
        path.write_text(text)
PYTHON
}

build_workspace() {
  # From a copy, because CMake refuses include folders (.venv's) inside the source folder.
  mkdir -p "$workspace/src/aoi_planner"
  cp -r "$root"/{CMakeLists.txt,package.xml,aoi_planner,config,launch,msg} "$workspace/src/aoi_planner"
  (
    cd "$workspace" &&
      python -c 'import sys; from colcon_core.command import main; sys.exit(main())' \
        build --cmake-args -DBUILD_TESTING=OFF "-DPython3_EXECUTABLE=$venv/bin/python" >build.log 2>&1
  ) || fail "$(tail -n 30 "$workspace/build.log")"
}

# Runs a step unless its folder was made from the same inputs.
refresh() {
  local folder=$1 inputs=$2 notice=$3 step=$4
  [ "$(cat "$folder/.inputs" 2>/dev/null)" = "$inputs" ] && return
  check_system
  echo "$notice" >&2
  rm -rf "$folder"
  "$step"
  echo "$inputs" >"$folder/.inputs"
}

installed_from="$root ${ROS_DISTRO:-wheels} $(cat "$root"/requirements/{runtime,gis,test,ros-wheels}.txt | cksum)"
if [ -n "${ROS_DISTRO:-}" ]; then
  python3 -c 'import rclpy' 2>/dev/null ||
    fail "ROS_DISTRO is $ROS_DISTRO, but python3 cannot import rclpy; source its setup.bash, or unset ROS_DISTRO."
  refresh "$venv" "$installed_from" "Installing Python packages on ROS 2 $ROS_DISTRO (once)..." install_on_sourced_ros
else
  refresh "$venv" "$installed_from" "Installing ROS 2 and Python packages into .venv (once)..." install_with_wheels
  export AMENT_PREFIX_PATH="$venv" CMAKE_PREFIX_PATH="$venv"
fi
export PATH="$venv/bin:$PATH"

built_from="$installed_from $(cat "$root"/{CMakeLists.txt,package.xml,msg/*,launch/*.py,config/*} | cksum)"
refresh "$workspace" "$built_from" "Building the package with colcon (once)..." build_workspace

set +u
source "$workspace/install/local_setup.bash"
set -u
# The checkout comes first, so that an edit takes effect without a build.
export PYTHONPATH="$root${PYTHONPATH:+:$PYTHONPATH}"

# Nothing started from here may reach a real vehicle's nodes on the network.
if [ "${ROS_DISTRO:-}" = humble ]; then
  export ROS_LOCALHOST_ONLY=1
else
  export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
  unset ROS_STATIC_PEERS
fi
unset ROS_DISCOVERY_SERVER
