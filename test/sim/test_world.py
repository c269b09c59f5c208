import math
from dataclasses import replace

import pytest

from builders import CAR, RADIO, field
from wrsn_planner import InputError, load_scenario
from wrsn_planner.mission.messages import HandOver
from wrsn_planner.model.simulation import Simulation
from wrsn_planner.sim.ground_truth import World
from wrsn_planner.sim.session import Options, prepare


@pytest.mark.parametrize("steps", [1, 50])
def test_the_length_of_a_step_does_not_change_the_outcome(steps):
    world = World(
        field([(1, 0), (0, 1)], charging=replace(RADIO, beam_deg=90), vehicle=replace(CAR, accel_m_s2=0.5)), ["c1"]
    )
    charger = world.chargers["c1"]
    charger.command(0.0, math.pi / 2, until_s=1.0)
    charger.lease_until_s = 1.0
    for _ in range(steps):
        world.advance(1 / steps)
    charger.command(1.0, 0.0, until_s=5.0)
    for _ in range(steps):
        world.advance(10 / steps)
    assert [mote.counter_j for mote in world.field.motes.values()] == pytest.approx([0.5, 0.5])
    assert charger.pose == pytest.approx((0, 4, math.pi / 2), abs=1e-9) and charger.spent_j == pytest.approx(5 + 8)


def test_harvest_follows_the_true_pose_not_the_odometry():
    world = World(field([(1, 0)], simulation=Simulation(seed=3, parking_error_m=0.25, power_scale=0.5)), ["c1"])
    charger = world.chargers["c1"]
    charger.command(1.0, 0.0, until_s=1.0)
    world.advance(2.0)
    charger.lease_until_s = 3.0
    world.advance(5.0)
    error = math.dist(charger.pose.position, charger.odometry.position)
    assert charger.odometry.position == (1, 0) and 0 < error <= 0.25
    assert world.field.motes["s1"].counter_j == pytest.approx(0.5 * 4 / (1 + error) ** 2)


def test_the_dock_needs_both_parties_present_and_acts_once():
    world = World(load_scenario("relay-line"), ["c1", "c2"])
    offers = [
        HandOver(charger=name, mission_id="m", revision=1, index=0, giver="c2", taker="c1", sent_j=2)
        for name in world.chargers
    ]
    world.chargers["c1"].command(1.0, 0.0, until_s=1.0)
    world.advance(1.0)
    assert world.on_offer(offers[0]) == world.on_offer(offers[1]) == []
    world.chargers["c2"].command(1.0, 0.0, until_s=2.0)
    world.advance(1.0)
    assert set(world.on_offer(offers[1])) == set(offers) and world.on_offer(offers[0]) == offers[:1]
    assert [charger.battery_j for charger in world.chargers.values()] == [79, 75]


def test_a_session_stays_on_loopback_and_apart_from_others(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "77")
    (tmp_path / "a").mkdir()
    (tmp_path / "a/summary.json").write_text("earlier")
    first, second = (prepare(load_scenario("testbed"), Options(out=str(tmp_path / name))) for name in "ab")
    with first.claims, second.claims:
        assert len({"77", first.environment["ROS_DOMAIN_ID"], second.environment["ROS_DOMAIN_ID"]}) == 3
        assert first.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        with pytest.raises(InputError, match="another simulation is writing there"):
            prepare(load_scenario("testbed"), Options(out=str(tmp_path / "a")))
    assert (tmp_path / "a/summary.1.json").read_text() == "earlier"
