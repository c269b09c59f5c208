"""Stand-ins for the interface packages that the wheels lack, with the fields that Jazzy's have."""

import importlib.util
import os
import subprocess
import sys
import zlib

DEFINITIONS = {
    "nav2_msgs": {
        "action/NavigateToPose.action": (
            "geometry_msgs/PoseStamped pose\nstring behavior_tree\n---\n"
            "uint16 NONE=0\nuint16 error_code\nstring error_msg\n---\n"
            "geometry_msgs/PoseStamped current_pose\nbuiltin_interfaces/Duration navigation_time\n"
            "builtin_interfaces/Duration estimated_time_remaining\n"
            "int16 number_of_recoveries\nfloat32 distance_remaining\n"
        ),
        "action/DockRobot.action": (
            "bool use_dock_id True\nstring dock_id\ngeometry_msgs/PoseStamped dock_pose\nstring dock_type\n"
            "float32 max_staging_time 1000.0\nbool navigate_to_staging_pose True\n---\n"
            "bool success True\nuint16 error_code 0\nuint16 num_retries 0\nstring error_msg\n---\n"
            "uint16 state\nbuiltin_interfaces/Duration docking_time\nuint16 num_retries 0\n"
        ),
        "action/UndockRobot.action": (
            "string dock_type\nfloat32 max_undocking_time 30.0\n---\n"
            "bool success True\nuint16 error_code 0\nstring error_msg\n---\n"
        ),
    },
    "tf2_msgs": {"msg/TFMessage.msg": "geometry_msgs/TransformStamped[] transforms\n"},
    "ros_gz_interfaces": {
        "msg/Entity.msg": (
            "uint8 NONE=0\nuint8 LIGHT=1\nuint8 MODEL=2\nuint8 LINK=3\n"
            "uint8 VISUAL=4\nuint8 COLLISION=5\nuint8 SENSOR=6\nuint8 JOINT=7\n"
            "uint64 id\nstring name\nuint8 type\n"
        ),
        "msg/MaterialColor.msg": (
            "uint8 FIRST=0\nuint8 ALL=1\n"
            "std_msgs/Header header\nros_gz_interfaces/Entity entity\n"
            "std_msgs/ColorRGBA ambient\nstd_msgs/ColorRGBA diffuse\n"
            "std_msgs/ColorRGBA specular\nstd_msgs/ColorRGBA emissive\n"
            "float64 shininess\nuint8 entity_match\n"
        ),
    },
}
"""The text of each file of each package."""
MANIFEST = """<package format="3"><name>{name}</name><version>0.0.0</version><description>A stand-in</description>
<maintainer email="tests@wrsn-planner.invalid">Tests</maintainer><license>MIT</license>
<buildtool_depend>ament_cmake</buildtool_depend><depend>geometry_msgs</depend><depend>std_msgs</depend>
<member_of_group>rosidl_interface_packages</member_of_group><export><build_type>ament_cmake</build_type></export></package>
"""
CMAKE = """cmake_minimum_required(VERSION 3.20)
project({name})
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)
rosidl_generate_interfaces({name} {files} DEPENDENCIES geometry_msgs std_msgs)
ament_package()
"""


def interface_environment(workspace):
    """Return the environment variables under which all of the packages import.

    Those that are not installed are built in `workspace`, and again only if their definitions change.
    """
    missing = [name for name in DEFINITIONS if importlib.util.find_spec(name) is None]
    built = workspace / f"built-{zlib.crc32(repr(DEFINITIONS).encode()):x}"
    if missing and not built.exists():
        for name in missing:
            _write_package(workspace / "src" / name, name)
        options = ["--cmake-args", "-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={sys.executable}"]
        subprocess.run(["colcon", "build", "--merge-install", *options], cwd=workspace, check=True)
        built.touch()
    return {
        "PYTHONPATH": _prepended("PYTHONPATH", (workspace / "install").glob("lib/python*/site-packages")),
        "LD_LIBRARY_PATH": _prepended("LD_LIBRARY_PATH", [workspace / "install/lib"]),
    }


def _write_package(folder, name):
    for file, definition in DEFINITIONS[name].items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_text(definition)
    (folder / "package.xml").write_text(MANIFEST.format(name=name))
    (folder / "CMakeLists.txt").write_text(CMAKE.format(name=name, files=" ".join(DEFINITIONS[name])))


def _prepended(variable, folders):
    """Return the search path in the environment's `variable`, with `folders` in front."""
    return os.pathsep.join([*map(str, folders), os.environ.get(variable, "")]).strip(os.pathsep)
