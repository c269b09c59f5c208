"""Libraries that are too old are named at the start."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from wrsn_planner import libraries

ROOT = Path(__file__).parents[1]
OLD_SHAPELY = "shapely 1.8.0 is too old (2.0 or later is needed)"


@pytest.fixture
def python(tmp_path):
    """A function that runs Python where the metadata of the given versions hides that of the installed ones."""

    def run(*arguments, **versions):
        for name, version in versions.items():
            folder = tmp_path / f"{name}-{version}.egg-info"
            folder.mkdir(exist_ok=True)
            (folder / "PKG-INFO").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
        path = os.pathsep.join([str(tmp_path), str(ROOT), os.environ.get("PYTHONPATH", "")])
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True)

    return run


def test_the_versions_are_those_that_pip_is_given():
    project = (ROOT / "pyproject.toml").read_text()
    dependencies = project.partition("\ndependencies = [")[2].partition("]")[0]
    needed_to_run = dict(re.findall(r'"(\w+)>=([\d.]+)"', dependencies))
    assert needed_to_run == libraries.ESSENTIAL | libraries.OTHERS
    assert f'"Cython>={libraries.FOR_COMPILING["Cython"]}"' in project


def test_a_command_names_every_old_library_in_one_line(python):
    result = python("-m", "wrsn_planner", "plan", "testbed", Shapely="1.8.0", scipy="1.8.0")
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2
    assert OLD_SHAPELY in line
    assert "scipy 1.8.0 is too old (1.11 or later is needed)" in line
    assert "pip install 'scipy>=1.11' 'shapely>=2.0'" in line


@pytest.mark.parametrize("words", [["--help"], ["off", "--help"]])
def test_help_and_switching_off_need_no_library(python, words):
    assert python("-m", "wrsn_planner", *words, Shapely="1.8.0").returncode == 0


def test_a_public_name_is_refused(python):
    result = python("-c", "import wrsn_planner; print('imported'); wrsn_planner.solve", Shapely="1.8.0")
    assert result.stdout == "imported\n"
    assert OLD_SHAPELY in result.stderr.splitlines()[-1]


def test_a_node_ends_before_its_imports(python, tmp_path):
    program = tmp_path / "planner"
    program.write_text((ROOT / "scripts/program.in").read_text().replace("@module@", "nodes.planner"))
    result = python(program, Shapely="1.8.0")
    assert result.returncode == 2
    assert result.stderr.startswith(f"error: {OLD_SHAPELY}")


def test_an_old_library_for_plots_only_gets_a_warning(python):
    result = python("-m", "wrsn_planner", "algorithms", matplotlib="3.5.1")
    assert result.returncode == 0
    assert result.stderr.count("matplotlib 3.5.1 is too old") == 1


def test_an_old_cython_is_named_by_the_build_and_by_compile(python):
    for arguments in ([libraries.__file__, "build"], ["-m", "wrsn_planner", "compile"]):
        result = python(*arguments, Cython="0.29.28")
        assert result.returncode != 0
        assert "Cython 0.29.28 is too old (3.0.8 or later is needed)" in result.stderr


@pytest.mark.parametrize("version", ["2.0", "2.0rc1", "2.0.3+dfsg", "10.0", "unknown"])
def test_a_version_that_may_do_passes(python, version):
    assert python(libraries.__file__, "run", Shapely=version).returncode == 0
