"""A robot looks for a sensor that gets much less than it should, and keeps every rule while it does."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from builders import field, tour
from stand_ins.awkward import Habits
from stand_ins.rig import Rig
from wrsn_planner import Boards, Friis, Sensor, Simulation, Vehicle, load_scenario, replay
from wrsn_planner.mission.executor.modes import Trigger
from wrsn_planner.mission.messages import Action, Request
from wrsn_planner.mission.reasons import Cause
from wrsn_planner.model.solids import merged
from wrsn_planner.sim.runner.offline import OfflineMission

RADIO = Friis(alpha=0.0046, beta=0.23, transmit_w=3, range_m=11.5, beam_deg=60, pattern="smooth")
CAR = Vehicle(speed_m_s=0.3, move_j_per_m=5.59, radius_m=0.2, standoff_m=0.4)
SENSOR = (3.0, 0.0)
FAR_OFF = [(40.0 + k, 0.0) for k in range(8)]
STOP = (2.2, 0.0)
PLANNED_W = float(RADIO.watts(0.8))
DEMAND_J = 0.1


def one_sensor(**changes):
    """Return a site with one sensor to charge. Others lie far off, so that it is not taken to speak for them all."""
    site = field([SENSOR], DEMAND_J, **{"charging": RADIO, "vehicle": CAR} | changes)
    return replace(site, sensors=[*site.sensors, *(Sensor(f"far{k}", *place, 0) for k, place in enumerate(FAR_OFF))])


def true_field(place=SENSOR, null_share=1.0, gain=1.0, radio=RADIO):
    """Return a field in which the sensor lies at `place`, and gets `null_share` of its power from the planned stop."""

    def watts(x, y, yaw):
        fading = null_share if math.dist((x, y), STOP) < 0.1 else 1.0
        return gain * fading * radio.watts_at(np.array([place, *FAR_OFF]), (x, y), yaw)

    return watts


class Watched(OfflineMission):
    """A mission with one planned stop, which keeps each command and the true pose at which it was given."""

    def __init__(self, scenario, radio_field, yaw=0.0, **settings):
        self.executor_settings = replace(self.executor_settings, **settings)
        plan = tour((*STOP, 1.02 * DEMAND_J / PLANNED_W, yaw))
        plan = replace(plan, metrics=replay(scenario, plan).metrics)
        super().__init__(scenario, plan=plan, field=radio_field, effort=0.1, time_limit_s=60)
        self.log = []

    def act(self, name, executor, command):
        self.log.append((command, self.world.chargers[name].pose))
        super().act(name, executor, command)

    @property
    def executor(self):
        return self.executors["c1"]

    @property
    def lit_poses(self):
        return [pose for command, pose in self.log if command.transmit]

    @property
    def transmit_share(self):
        """The energy that was sent, over what the model asks from the planned stop."""
        return self.executor.status().transmit_j / (RADIO.transmit_w * DEMAND_J / PLANNED_W)

    def until(self, condition):
        while not (self.log and condition(self.log[-1][0])):
            assert not self.world.finished
            self.step()

    def assert_completes(self):
        summary = self.run(20_000)
        assert summary["outcome"] == "complete"
        assert summary["charged"] == summary["sensors"]


def is_hopping(command):
    return command.reason.cause is Cause.SEARCHING and command.velocity and command.velocity.linear_m_s


def test_a_sensor_that_gets_what_it_should_is_not_searched_for():
    mission = Watched(one_sensor(), true_field(gain=0.8))
    mission.assert_completes()
    assert all(command.reason.cause is not Cause.SEARCHING for command, _ in mission.log)


def test_a_sensor_is_not_searched_for_because_of_a_poor_antenna_that_the_scenario_knows_of():
    site = one_sensor()
    scenario = replace(site, sensors=[replace(site.sensors[0], gain=0.4), *site.sensors[1:]])
    mission = Watched(scenario, true_field(gain=0.4))
    mission.assert_completes()
    assert all(command.reason.cause is not Cause.SEARCHING for command, _ in mission.log)
    network = mission.executor.inputs.ledger
    assert mission.executor._run.robot.probes.locator(network.sensors[0], network).gain == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("null_share, most_share", [(0.3, 1.2), (0.05, 1.2), (0.0, 2.2)])
def test_the_robot_steps_out_of_a_null_and_finishes_there(null_share, most_share):
    """Silence takes long to prove, since no other sensor has yet shown how soon an answer comes."""
    mission = Watched(one_sensor(), true_field(null_share=null_share))
    mission.assert_completes()
    assert mission.transmit_share < most_share
    assert mission.planner.current.revision == 1


@pytest.mark.parametrize("beam_deg", [360, 60], ids=["all round", "spinning"])
def test_a_robot_that_does_not_aim_searches_too(beam_deg):
    radio = replace(RADIO, beam_deg=beam_deg)
    mission = Watched(one_sensor(charging=radio), true_field(null_share=0.1, radio=radio), yaw=None)
    mission.until(is_hopping)
    mission.assert_completes()


def test_with_no_room_to_hop_the_beam_is_swung_to_a_misplaced_sensor():
    mission = Watched(one_sensor(), true_field(place=(2.75, 0.42)), search_m=0.0)
    mission.assert_completes()
    assert all(pose.distance_to(STOP) < 1e-3 for pose in mission.lit_poses)
    assert mission.lit_poses[-1].yaw == pytest.approx(math.atan2(0.42, 0.55), abs=0.3)
    assert mission.transmit_share < 1.3


def test_the_transmitter_is_off_in_every_hop():
    mission = Watched(one_sensor(), true_field(null_share=0.05, gain=0.3))
    mission.assert_completes()
    hops = [command for command, _ in mission.log if is_hopping(command)]
    assert hops
    assert not any(command.transmit for command in hops)


def test_a_search_keeps_off_the_walls_and_outside_the_stand_off():
    walls = [[(1, 0.3), (4, 0.3), (4, 1), (1, 1)], [(1, -1), (4, -1), (4, -0.3), (1, -0.3)]]
    scenario = one_sensor(obstacles=walls)
    mission = Watched(scenario, true_field(null_share=0.05, gain=0.2))
    mission.assert_completes()
    path = shapely.LineString([pose.position for _, pose in mission.log])
    assert merged(scenario.obstacles).distance(path) >= CAR.radius_m - 1e-6
    assert min(pose.distance_to(SENSOR) for pose in mission.lit_poses) >= CAR.standoff_m
    assert max(pose.distance_to(STOP) for pose in mission.lit_poses) > 0.1


def test_a_stop_in_a_hop_halts_the_robot_and_the_search_goes_on_after_it():
    mission = Watched(one_sensor(), true_field(null_share=0.05))
    mission.until(is_hopping)
    mission.executor.on_emergency_stop(True)
    for _ in range(20):
        mission.step(0.5)
        assert not mission.log[-1][0].acts
    mission.executor.on_emergency_stop(False)
    assert mission.executor.command(Trigger.RESUME).success
    mission.assert_completes()
    assert mission.transmit_share < 1.4


def test_a_sensor_that_is_removed_during_a_hop_is_not_transmitted_to():
    mission = Watched(one_sensor(), true_field(null_share=0.05))
    mission.until(is_hopping)
    lit = len(mission.lit_poses)
    mission.monitor.on_request(Request(sensor_id="s1", action=Action.REMOVE))
    mission.run(20_000)
    assert len(mission.lit_poses) == lit


def test_a_dead_sensor_costs_a_bounded_search():
    mission = Watched(one_sensor(), true_field(gain=0.0))
    mission.until(lambda command: mission.planner.current.revision > 1)
    assert len(set(mission.lit_poses)) > 2
    assert mission.transmit_share < 2.0


def test_a_good_spot_is_remembered_for_the_next_visit():
    mission = Watched(one_sensor(), true_field(null_share=0.05))
    mission.assert_completes()
    good = mission.lit_poses[-1]
    sensor = mission.executor.inputs.ledger.sensors[0]
    locator = mission.executor._run.robot.probes.locator(sensor, mission.executor.inputs.ledger)
    forecast = locator.forecast(np.array([STOP, good.position]), np.array([[0.0], [good.yaw]]))
    at_stop_w, at_good_w = np.exp(locator.chances @ forecast.log_w[:, :, 0])
    assert at_good_w > 8 * at_stop_w


def test_a_sensor_that_reports_more_than_the_limit_is_charged_from_farther_off():
    limit_w = 1.05 * PLANNED_W
    radio_field = true_field(gain=2.5)
    mission = Watched(one_sensor(charging=replace(RADIO, most_w=limit_w)), radio_field)
    over_s = 0.0
    while not mission.world.finished:
        began_s = mission.world.now_s
        mission.step()
        command, pose = mission.log[-1]
        if command.transmit and radio_field(*pose)[0] > 1.1 * limit_w:
            over_s += mission.world.now_s - began_s
    assert mission.world.truth().charged == 1 + len(FAR_OFF)
    assert 0 < over_s < 1.5


def test_the_beam_is_off_while_it_turns_away_from_an_overloaded_sensor():
    limit_w = 1.05 * PLANNED_W
    radio_field = true_field(gain=2.5)
    mission = Watched(one_sensor(charging=replace(RADIO, most_w=limit_w)), radio_field, search_m=0.0)
    mission.assert_completes()
    searching = [(command, pose) for command, pose in mission.log if command.reason.cause is Cause.SEARCHING]
    powers_w = [radio_field(*pose)[0] for command, pose in searching if command.transmit]
    assert powers_w
    assert max(powers_w) < 1.1 * limit_w


def test_after_an_overload_a_sensor_with_a_better_stop_to_come_is_not_searched_for():
    kit = load_scenario("kit")
    sensors = [replace(kit.sensors[k], deadline_s=300) for k in (0, 1, 3, 5)]
    scenario = replace(kit, sensors=sensors, boards=None, objective="utility", simulation=Simulation(power_scale=2))
    summary = OfflineMission(scenario, effort=0.1, time_limit_s=60).run(20_000)
    assert summary["charged"] == 4
    assert summary["measured_energy_j"] < 2 * summary["planned_energy_j"]


def test_a_plan_for_deadlines_is_made_again_when_the_power_proves_too_strong_for_its_stops():
    kit = load_scenario("kit")
    sensors = [replace(kit.sensors[k], deadline_s=300) for k in (0, 1, 3, 5)]
    scenario = replace(kit, sensors=sensors, objective="utility", simulation=Simulation(power_scale=2))
    mission = OfflineMission(scenario, effort=0.1, time_limit_s=60)
    assert mission.run(20_000)["charged"] == 4
    assert mission.planner.current.power_scale > 1.5


@pytest.mark.parametrize("share", [1 / 3, 1, 3])
def test_a_board_is_charged_whatever_its_capacitor(share):
    told = Boards(first_j=0.039, packet_j=0.013)
    true = Boards(first_j=share * told.first_j, packet_j=share * told.packet_j)
    mission = Watched(one_sensor(boards=told, simulation=Simulation(boards=true)), None)
    mission.assert_completes()
    assert mission.transmit_share < 1.7


@pytest.mark.parametrize("settings", [{}, {"base": "nav2", "accept_radius_m": 0.4}], ids=["plain", "nav2"])
def test_an_awkward_base_searches_in_a_harsh_room(settings):
    harsh = Simulation(seed=2, echoes=0.35, antennas_db=2, survey_m=0.3)
    office = load_scenario("office")
    scenario = replace(office, sensors=office.sensors[:6], simulation=harsh)
    rig = Rig(scenario, Habits(speed_noise_m_s=0.03, jump_m=0.03), margin_m=0.1, **settings)
    rig.until(lambda: is_hopping(rig.command))
    summary = rig.run(60_000)
    assert summary["outcome"] == "complete"
    assert summary["charged"] == 6
    assert rig.blocked == []
