"""The tree is as docs/architecture.md describes it."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import wrsn_planner

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "wrsn_planner"
LAYERS = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
ROS = re.compile(
    r"(rclpy|rcl_\w+|\w+_msgs|\w+_srvs|\w+_interfaces|launch\w*|ament\w*|tf2\w*|wrsn_planner\.(msg|srv))\b"
)


def imports(path):
    """The full name of all that a module imports, in functions too."""
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_the_page_lists_every_package():
    assert sorted(LAYERS) == sorted(path.parent.name for path in SOURCE.glob("*/__init__.py"))


def test_only_the_nodes_import_ros():
    users = {path.relative_to(SOURCE).parts[0] for path in SOURCE.rglob("*.py") if any(map(ROS.match, imports(path)))}
    assert users == {"nodes"}


def test_a_package_imports_only_from_those_above_it():
    upward = [
        f"{path.relative_to(SOURCE)} imports {name}"
        for rank, layer in enumerate(LAYERS)
        for path in (SOURCE / layer).rglob("*.py")
        for name in imports(path)
        if any(name.startswith(f"wrsn_planner.{later}.") for later in LAYERS[rank + 1 :])
    ]
    assert upward == []


def test_the_ros_package_has_the_library_s_version():
    assert f"<version>{wrsn_planner.__version__}</version>" in (ROOT / "package.xml").read_text()
