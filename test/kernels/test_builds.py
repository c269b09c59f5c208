"""The kernels compiled with every check, and not compiled at all."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

from wrsn_planner.kernels import build
from wrsn_planner.kernels.language import COMPILED

ROOT = Path(__file__).parents[2]
SOLVE_MIXTURES = """
import os, sys, traceback, warnings
from made_up import aisles, mixture, orchard
from wrsn_planner import Start, solve
from wrsn_planner.kernels.language import COMPILED
from wrsn_planner.model.paper_fields import generate

def report(fault):  # a kernel has no caller to raise to
    traceback.print_exception(fault.exc_value)
    os._exit(1)

sys.unraisablehook = report
warnings.simplefilter("error")
count, effort = int(sys.argv[1]), float(sys.argv[2])
large = [generate("msr-large", 1000), aisles(700), orchard(200), generate("relay", 30)] if COMPILED else [aisles(9)]
for seed, scenario in enumerate([*map(mixture, range(count)), *large]):
    plan = solve(scenario, effort=effort * (1 + len(scenario.sensors) / 100), seed=seed)
    if not scenario.by_contact:
        solve(scenario, effort=effort / 2, starts=[Start(0.1, 0.2)], warm_start=plan)
print(COMPILED, *plan.warnings)
"""


def solve_mixtures(kernels, count, effort):
    environment = os.environ | {"WRSN_KERNELS": str(kernels), "PYTHONPATH": f"{ROOT}{os.pathsep}{ROOT / 'test'}"}
    done = subprocess.run(
        [sys.executable, "-c", SOLVE_MIXTURES, str(count), str(effort)], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_install_compiled_them():
    assert COMPILED


@pytest.mark.timeout(900)
def test_no_index_is_out_of_range_and_nothing_divides_by_zero(tmp_path):
    build.build(tmp_path, checked=True)
    assert solve_mixtures(tmp_path, 100, 0.04) == "True\n"


def test_with_no_compiler_the_build_says_what_is_lost(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "false")
    assert "plans cost more" in build.try_to_build(tmp_path)
    assert not list(tmp_path.iterdir())


def test_uncompiled_they_still_plan_and_say_so(tmp_path):
    assert solve_mixtures(tmp_path, 12, 0.03) == f"False {build.NOT_COMPILED}\n"


def test_every_loop_is_counted():
    nodes = list(ast.walk(ast.parse(build.translate())))
    loops = [ast.unparse(node.iter) for node in nodes if isinstance(node, ast.For)]
    assert len(loops) > 100
    assert all(loop.startswith("range(") or "fields" in loop for loop in loops)
    assert not any(isinstance(node, ast.While) for node in nodes)


def test_wrsn_compile_is_harmless(wrsn):
    assert wrsn("compile") == (0, "the search is compiled\n", "")
