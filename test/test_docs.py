"""The manual's examples run, and it lists what the product has."""

import importlib
import re
import shlex
from pathlib import Path

import pytest

from wrsn_planner.cli.main import build_parser
from wrsn_planner.files.presets import PRESETS
from wrsn_planner.mission.settings import Settings
from wrsn_planner.planners.registry import algorithms

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- (\S+) -->\n)?```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:wrsn|\./run(?! test| lint| exec)) (.*)", re.MULTILINE)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def run_quickly(wrsn, line):
    """Run a command of the manual with a short search, and without waiting for a viewer."""
    words = shlex.split(line, comments=True)
    args = build_parser(words).parse_args(words)
    if words[0] in ("reproduce", "watch", "doctor") or "--cluster" in words:
        return
    words = [word for word in words if word not in ("--stay", "--view")]
    if words[0] == "sim":
        words += ["--speed", "0"]
    if words[0] == "sweep":
        words += ["--seeds", "1", "--effort", "0.01", "--jobs", "1"]
    if "time_limit" in args:
        words += ["--time-limit", "0.3"]
    status, _, errors = wrsn(*words)
    assert status == 0, f"{line}: {errors}"


@each_page
def test_the_examples_run(page, wrsn, monkeypatch):
    """A block under `<!-- NAME -->` is saved as that file. Simulations run without ROS; what waits is only parsed."""
    monkeypatch.setenv("WRSN_NO_ROS", "1")
    for name, language, text in BLOCK.findall(page.read_text()):
        if name:
            Path(name).write_text(text)
        elif language == "python":
            exec(text, {})
        elif language == "sh":
            for line in COMMAND.findall(text):
                run_quickly(wrsn, line)


@each_page
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_algorithm_and_preset_is_listed():
    assert [name for name in algorithms() if f"`{name}`" not in (ROOT / "docs/algorithms.md").read_text()] == []
    assert [name for name in PRESETS if f"`{name}`" not in (ROOT / "docs/formats.md").read_text()] == []


@pytest.mark.ros
def test_every_node_parameter_is_listed_with_its_description():
    for node in ("planner", "executor", "monitor", "transmitter", "access_point", "simulator"):
        importlib.import_module(f"wrsn_planner.nodes.{node}")
    rows = dict(re.findall(r"^\| `(\w+)` \|.*\| (.*) \|$", (ROOT / "docs/ros.md").read_text(), re.MULTILINE))
    params = [param for kind in Settings.__subclasses__() for param in kind.params()]
    assert len(params) > 40
    assert [param.name for param in params if param.help not in rows.get(param.name, "")] == []
