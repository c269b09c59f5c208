"""Plans for boards last until the packet that shows each demand met."""

from dataclasses import replace

import pytest

from wrsn_planner import Boards, load_scenario, replay, solve
from wrsn_planner.mission.messages import Network, SensorState
from wrsn_planner.mission.planner.remaining import remaining_scenario, with_margins
from wrsn_planner.planners.packets import until_packet_j

BOARDS = Boards(first_j=0.039, packet_j=0.013)


@pytest.mark.parametrize(
    ("demand_j", "needed_j"), [(0.0, 0.0), (0.002, 0.039), (0.039, 0.039), (0.04, 0.052), (0.065, 0.065)]
)
def test_a_demand_is_rounded_up_to_a_packet(demand_j, needed_j):
    assert until_packet_j(demand_j, BOARDS) == pytest.approx(needed_j)


@pytest.mark.parametrize("algorithm", ["joint", "bc-opt"])
def test_a_plan_fills_each_board_however_little_it_wants(algorithm):
    scenario = replace(load_scenario("testbed"), boards=BOARDS)
    assert scenario.demand_j.max() < 0.039
    assert replay(scenario, solve(scenario, algorithm, effort=0.05)).received_j.min() >= 0.039 * (1 - 1e-6)


def test_a_replan_goes_by_each_board_s_next_packet_and_rounds_once():
    silent = SensorState(id="a", x=1, y=1, demand_j=0.045, step_j=0.039)
    heard = SensorState(id="b", x=4, y=1, demand_j=0.045, received_j=0.04, reports=1, step_j=0.02)
    network = Network(mission_id="m", steady_s=0.0, sensors=(silent, heard))
    remaining = with_margins(remaining_scenario(load_scenario("kit"), network, 0.0), 0.05)
    assert remaining.demand_j == pytest.approx([0.052, 0.02], rel=0.011)
    assert remaining.boards is None
