"""Simulated boards: when they speak, and whole missions with them."""

from dataclasses import replace

import pytest

from builders import field
from wrsn_planner import Boards, Friis, Simulation, load_scenario
from wrsn_planner.mission.messages import Status
from wrsn_planner.sim.runner.offline import OfflineMission
from wrsn_planner.sim.world.world import World

BOARDS = Boards(first_j=0.039, packet_j=0.013)
RADIO = Friis(alpha=0.004, beta=1e-9, transmit_w=3, beam_deg=60)
"""It gives 4 mW at a metre."""


def lit_world(spots, **simulation):
    """Return a world whose robot transmits along x from the origin, for a minute."""
    scenario = field(spots, 0.06, depot=(0.0, 0.0), charging=RADIO, boards=BOARDS, simulation=Simulation(**simulation))
    world = World(scenario, ["c1"])
    world.chargers["c1"].lease_until_s = 60.0
    world.on_status(Status(charger="c1", transmitting_for_s=60.0))
    return world


def test_the_clock_jumps_to_each_packet_and_none_comes_sooner():
    world = lit_world([(1.0, 0.0)])
    for due_s, harvested_j in [(9.75, 0.039), (13.0, 0.052), (16.25, 0.065)]:
        assert world.wake_s() == pytest.approx(due_s)
        world.advance(due_s - world.now_s - 0.1)
        assert world.reports() == []
        world.advance(world.wake_s() - world.now_s)
        (report,) = world.reports()
        assert report.estimated
        assert 0.96 * harvested_j < report.harvested_j <= harvested_j


def test_there_may_be_more_than_eight_boards_and_some_may_be_silent():
    world = lit_world([(1.0 + 0.01 * k, 0.0) for k in range(12)], silent=("s3",))
    world.advance(20.0)
    assert {report.sensor_id for report in world.reports()} == {f"s{k}" for k in range(1, 13)} - {"s3"}


def test_packets_follow_the_true_figures_and_may_be_lost():
    true = Boards(first_j=0.0205, packet_j=0.001)
    heard = []
    for loss in (0.0, 0.5):
        world = lit_world([(1.0, 0.0)], boards=true, report_loss=loss)
        world.advance(25.0)
        heard.append(len(world.reports()))
    assert heard[0] == 80
    assert 25 < heard[1] < 55


@pytest.mark.parametrize(
    ("first_j", "packet_j", "loss"),
    [(0.039, 0.013, 0.0), (0.013, 0.0044, 0.3), (0.117, 0.039, 0.0), (0.039, 0.001, 0.3)],
)
def test_a_mission_is_complete_by_the_truth_whatever_the_figures(first_j, packet_j, loss):
    simulation = Simulation(boards=Boards(first_j=first_j, packet_j=packet_j), report_loss=loss)
    mission = OfflineMission(replace(load_scenario("kit"), simulation=simulation), effort=0.05, time_limit_s=60)
    assert mission.run()["outcome"] == "complete"
    for account in mission.monitor.store.ledger.accounts.values():
        assert account.demand_j <= account.total_j <= mission.world.field.motes[account.id].counter_j * (1 + 1e-6)


def test_a_dead_board_is_given_up_and_the_others_are_served():
    scenario = replace(load_scenario("kit"), simulation=Simulation(silent=("s6",)))
    summary = OfflineMission(scenario, effort=0.05, time_limit_s=60).run()
    assert summary["outcome"] == "failed"
    assert "never answered" in summary["reason"]
    assert "s6" in summary["reason"]


def test_a_dead_board_costs_one_search_and_a_short_wait_at_each_later_visit():
    kit = load_scenario("kit")
    scenario = replace(kit, sensors=kit.sensors[:4], simulation=Simulation(silent=("s2",)))
    summary = OfflineMission(scenario, effort=0.05, time_limit_s=60).run(3000)
    assert summary["not_charged"] == {"s2": "it never answered after 5 visits"}
    assert summary["measured_energy_j"] < 10 * summary["planned_energy_j"]


def test_a_fill_that_nobody_measured_is_not_taken_for_a_lack_of_power():
    summary = OfflineMission(load_scenario("kit"), effort=0.1, time_limit_s=60).run()
    assert summary["outcome"] == "complete"
    assert summary["replans"] == 0
