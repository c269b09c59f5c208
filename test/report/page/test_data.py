"""The numbers that the page's script is given."""

import pytest

from wrsn_planner import load_scenario, solve
from wrsn_planner.report.page.data import plan_run


def test_the_planned_curve_runs_from_zero_to_the_plan_s_energy_and_makespan():
    scenario = load_scenario("testbed")
    plan = solve(scenario, "sc")
    curve = plan_run(scenario, plan)["planned"]["curve"]
    assert curve[0] == [0, 0]
    assert curve[-1] == pytest.approx([plan.metrics.makespan_s, plan.metrics.energy_j])
