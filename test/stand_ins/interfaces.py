"""Stand-ins for the two interface packages that the wheels lack, with the fields that Jazzy's have."""

import importlib.util
import os
import subprocess
import sys

DEFINITIONS = {
    "nav2_msgs": (
        "action/NavigateToPose.action",
        "geometry_msgs/PoseStamped pose\nstring behavior_tree\n---\n"
        "uint16 NONE=0\nuint16 error_code\nstring error_msg\n---\n"
        "geometry_msgs/PoseStamped current_pose\nbuiltin_interfaces/Duration navigation_time\n"
        "builtin_interfaces/Duration estimated_time_remaining\n"
        "int16 number_of_recoveries\nfloat32 distance_remaining\n",
    ),
    "tf2_msgs": ("msg/TFMessage.msg", "geometry_msgs/TransformStamped[] transforms\n"),
}
MANIFEST = """<package format="3"><name>{name}</name><version>0.0.0</version><description>A stand-in</description>
<maintainer email="tests@wrsn-planner.invalid">Tests</maintainer><license>MIT</license>
<buildtool_depend>ament_cmake</buildtool_depend><depend>geometry_msgs</depend>
<member_of_group>rosidl_interface_packages</member_of_group><export><build_type>ament_cmake</build_type></export></package>
"""
CMAKE = """cmake_minimum_required(VERSION 3.20)
project({name})
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
rosidl_generate_interfaces({name} {file} DEPENDENCIES geometry_msgs)
ament_package()
"""


def interface_environment(workspace):
    """Return the environment variables under which both packages import.

    Those that are not installed are built in `workspace`, once.
    """
    missing = [name for name in DEFINITIONS if importlib.util.find_spec(name) is None]
    if missing and not (workspace / "built").exists():
        for name in missing:
            _write_package(workspace / "src" / name, name)
        options = ["--cmake-args", "-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={sys.executable}"]
        subprocess.run(["colcon", "build", "--merge-install", *options], cwd=workspace, check=True)
        (workspace / "built").touch()
    return {
        "PYTHONPATH": _prepended("PYTHONPATH", (workspace / "install").glob("lib/python*/site-packages")),
        "LD_LIBRARY_PATH": _prepended("LD_LIBRARY_PATH", [workspace / "install/lib"]),
    }


def _write_package(folder, name):
    file, definition = DEFINITIONS[name]
    (folder / file).parent.mkdir(parents=True, exist_ok=True)
    (folder / file).write_text(definition)
    (folder / "package.xml").write_text(MANIFEST.format(name=name))
    (folder / "CMakeLists.txt").write_text(CMAKE.format(name=name, file=file))


def _prepended(variable, folders):
    """Return the search path in the environment's `variable`, with `folders` in front."""
    return os.pathsep.join([*map(str, folders), os.environ.get(variable, "")]).strip(os.pathsep)
