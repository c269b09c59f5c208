"""The plan format."""

from wrsn_planner import load_plan, load_scenario, save_plan, solve


def test_a_plan_survives_saving(tmp_path):
    plan = solve(load_scenario("relay-line"), "psb")
    save_plan(plan, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == plan
