"""The tree is as docs/architecture.md describes it, and its lines are as CONTRIBUTING.md asks."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx

import wrsn_planner

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "wrsn_planner"
LAYERS = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
ROS = re.compile(
    r"(rclpy|rcl_\w+|\w+_msgs|\w+_srvs|\w+_interfaces|launch\w*|ament\w*|tf2\w*|wrsn_planner\.(msg|srv))\b"
)


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imports(path):
    """The full name of all that a module imports, in functions too."""
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def packs_assignments(node):
    """Whether a node is like `a, b = x, y`. A swap, or any other step whose values need the old ones, is not."""
    if not (isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple)):
        return False
    targets = node.targets[0]
    if not isinstance(targets, ast.Tuple):
        return False
    used = {ast.unparse(part) for value in node.value.elts[1:] for part in ast.walk(value)}
    return used.isdisjoint(map(ast.unparse, targets.elts[:1]))


def test_the_page_lists_every_package():
    assert sorted(LAYERS) == sorted(path.parent.name for path in SOURCE.glob("*/__init__.py"))


def test_only_the_nodes_import_ros():
    users = {path.relative_to(SOURCE).parts[0] for path in SOURCE.rglob("*.py") if any(map(ROS.match, imports(path)))}
    assert users == {"nodes"}


def test_a_package_imports_only_from_those_above_it():
    upward = []
    for rank, layer in enumerate(LAYERS):
        below = tuple(f"wrsn_planner.{later}." for later in LAYERS[rank + 1 :])
        for path in (SOURCE / layer).rglob("*.py"):
            upward += [f"{module_name(path)} imports {name}" for name in imports(path) if name.startswith(below)]
    assert upward == []


def test_no_modules_import_each_other_in_a_circle():
    paths = {module_name(path): path for path in SOURCE.rglob("*.py")}
    graph = nx.DiGraph()
    for module, path in paths.items():
        for name in imports(path):
            imported = name if name in paths else name.rpartition(".")[0]
            if imported in paths and imported != "wrsn_planner":
                graph.add_edge(module, imported)
    assert [circle for circle in nx.strongly_connected_components(graph) if len(circle) > 1] == []


def test_a_line_makes_one_assignment():
    packed = []
    for folder in ("wrsn_planner", "test", "benchmarks", "launch", "scripts"):
        for path in (ROOT / folder).rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text()))
            packed += [f"{path.relative_to(ROOT)}:{node.lineno}" for node in nodes if packs_assignments(node)]
    assert packed == []


def test_the_ros_package_has_the_library_s_version():
    assert f"<version>{wrsn_planner.__version__}</version>" in (ROOT / "package.xml").read_text()
