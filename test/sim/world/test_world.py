"""The simulated world: motion, harvest and the dock."""

import math
from dataclasses import replace

import pytest

from builders import CAR, RADIO, field
from wrsn_planner import load_scenario
from wrsn_planner.mission.messages import HandOver, Pose
from wrsn_planner.model.mishaps import Breakdown, Shove
from wrsn_planner.model.simulation import Simulation
from wrsn_planner.sim.world.world import World


@pytest.mark.parametrize("steps", [1, 50])
def test_the_length_of_a_step_does_not_change_the_outcome(steps):
    scenario = field([(1, 0), (0, 1)], charging=replace(RADIO, beam_deg=90), vehicle=replace(CAR, accel_m_s2=0.5))
    world = World(scenario, ["c1"])
    charger = world.chargers["c1"]
    charger.command(0.0, math.pi / 2, until_s=1.0)
    charger.lease_until_s = 1.0
    for _ in range(steps):
        world.advance(1 / steps)
    charger.command(1.0, 0.0, until_s=5.0)
    for _ in range(steps):
        world.advance(10 / steps)
    assert [mote.counter_j for mote in world.field.motes.values()] == pytest.approx([0.5, 0.5])
    assert charger.pose == pytest.approx((0, 4, math.pi / 2), abs=1e-9)
    assert charger.spent_j == pytest.approx(5 + 8)


def test_harvest_follows_the_true_pose_not_the_odometry():
    world = World(field([(1, 0)], simulation=Simulation(seed=3, parking_error_m=0.25, power_scale=0.5)), ["c1"])
    charger = world.chargers["c1"]
    charger.command(1.0, 0.0, until_s=1.0)
    world.advance(2.0)
    charger.lease_until_s = 3.0
    world.advance(5.0)
    error = math.dist(charger.pose.position, charger.odometry.position)
    assert charger.odometry.position == (1, 0)
    assert 0 < error <= 0.25
    assert world.field.motes["s1"].counter_j == pytest.approx(0.5 * 4 / (1 + error) ** 2)


def test_the_dock_needs_both_parties_present_and_acts_once():
    world = World(load_scenario("relay-line"), ["c1", "c2"])
    offers = [
        HandOver(charger=name, mission_id="m", revision=1, index=0, giver="c2", taker="c1", sent_j=2)
        for name in world.chargers
    ]
    world.chargers["c1"].command(1.0, 0.0, until_s=1.0)
    world.advance(1.0)
    assert world.on_offer(offers[0]) == []
    assert world.on_offer(offers[1]) == []
    world.chargers["c2"].command(1.0, 0.0, until_s=2.0)
    world.advance(1.0)
    assert set(world.on_offer(offers[1])) == set(offers)
    assert world.on_offer(offers[0]) == offers[:1]
    assert [charger.battery_j for charger in world.chargers.values()] == [79, 75]


def relay(*events):
    """Return a world with two chargers at the depot, with room in c1's battery."""
    world = World(replace(load_scenario("relay-line"), simulation=Simulation(events=events)), ["c1", "c2"])
    world.chargers["c1"].battery_j = 10.0
    return world


def offer(charger, revision=1, index=0):
    return HandOver(charger=charger, mission_id="m", revision=revision, index=index, giver="c2", taker="c1", sent_j=2)


def test_a_late_offer_of_an_older_revision_repeats_nothing():
    world = relay()
    for revision in (1, 2, 1, 2):
        world.on_offer(offer("c1", revision))
        world.on_offer(offer("c2", revision))
    assert world.chargers["c2"].battery_j == 80 - 2 * 2
    assert world.on_offer(offer("c1", 1)) == []


@pytest.mark.parametrize("event", [Breakdown(at_s=1, for_s=1, charger="c1"), Shove(at_s=1, x_m=0.01, charger="c1")])
def test_an_offer_lapses_when_its_robot_dies_or_is_shoved(event):
    world = relay(event)
    world.chargers["c2"].command(0.0, 1.0, until_s=1.0)
    world.on_offer(offer("c1"))
    world.advance(3.0)
    assert world.on_offer(offer("c2")) == []
    assert len(world.on_offer(offer("c1"))) == 2


def test_an_offer_lapses_when_its_robot_drives_off_even_if_it_comes_back():
    world = relay()
    world.on_offer(offer("c1"))
    for speed_m_s in (1.0, -1.0):
        world.chargers["c1"].command(speed_m_s, 0.0, until_s=world.now_s + 1)
        world.advance(1.0)
    assert world.on_offer(offer("c2")) == []
    assert len(world.on_offer(offer("c1"))) == 2


def test_a_sensor_that_is_removed_and_added_again_keeps_its_counter():
    world = World(field([(1, 0)]), ["c1"])
    request = world.field.motes["s1"].request
    world.chargers["c1"].lease_until_s = 3.0
    world.advance(3.0)
    world.field.follow([])
    world.field.follow([request])
    assert not world.field.motes["s1"].charged
    world.chargers["c1"].lease_until_s = 4.0
    world.advance(1.0)
    assert [report.harvested_j for report in world.field.reports(4.0)] == pytest.approx([4.0])


def test_odometry_starts_at_zero_and_another_simulator_gives_map_poses():
    world = World(field([(1, 0)], depot=(3, 4)), ["c1"])
    assert world.chargers["c1"].odometry == (0, 0, 0)
    world.advance(1.0, {"c1": Pose(4, 4, 1)})
    assert world.chargers["c1"].odometry == pytest.approx((1, 0, 1))
    assert world.chargers["c1"].pose == pytest.approx((4, 4, 1))
