"""Each shipped robot configuration against the kit's slow boards, in real time."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from stand_ins.bench import DEPOT, Bench, assert_completes, set_off
from wrsn_planner import Boards, Sensor, Simulation, load_scenario

pytestmark = pytest.mark.ros
CONFIGS = Path(__file__).parents[2] / "config"
CONTROLLER = "diff_drive_controller"
ROBOTS = {
    "robot": {},
    "turtlebot3": {"stamped": True},
    "ros2_control": {"stamped": True, "cmd_vel": f"{CONTROLLER}/cmd_vel", "odom": f"{CONTROLLER}/odom"},
    "nav2": {"nav2": [], "tf": True, "cmd_vel": "cmd_vel_nav"},
}
DEMAND_J = 0.045
"""More than a first packet shows, so that a board must be heard again."""
RATED_MW = 10.0


def short_mission(config, packet_j):
    """Return the configuration's own scenario, cut down to two boards near the depot, with a faster car.

    The boards truly take `packet_j` for a packet, whatever the scenario says.
    """
    parameters = yaml.safe_load((CONFIGS / f"{config}.yaml").read_text())
    shipped = load_scenario(parameters["/**/planner"]["ros__parameters"]["scenario"])
    return replace(
        shipped,
        depot=DEPOT,
        sensors=(Sensor("s1", 2.7, 0.9, DEMAND_J), Sensor("s2", 2.7, 1.1, DEMAND_J)),
        vehicle=replace(shipped.vehicle, speed_m_s=1.2, turn_rad_s=3.0),
        simulation=Simulation(boards=Boards(first_j=0.039, packet_j=packet_j)),
    )


def test_every_shipped_configuration_is_tried():
    assert {path.stem for path in CONFIGS.glob("*.yaml")} == set(ROBOTS)


@pytest.mark.parametrize("config", ROBOTS)
def test_a_shipped_configuration_charges_slow_boards_and_harms_none(tmp_path, request, config):
    """The missions at 1 and at 13 mJ a packet run side by side, since each mostly waits."""
    environment = request.getfixturevalue("nav2") if config == "nav2" else {}
    with ExitStack() as stack:
        benches = []
        for packet_j in (0.001, 0.013):
            folder = tmp_path / str(packet_j)
            folder.mkdir()
            bench = Bench(folder, short_mission(config, packet_j), environment, ROBOTS[config], config=config)
            benches.append(stack.enter_context(bench))
        for bench in benches:
            set_off(bench)
        for bench in benches:
            assert_completes(bench, DEMAND_J)
            truth = bench.truth()
            assert 0 < truth["most_radio_mw"] <= RATED_MW
            assert max(truth["received_j"]) < 2 * DEMAND_J
