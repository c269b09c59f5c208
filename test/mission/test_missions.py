"""Whole missions with no ROS and no clock."""

from dataclasses import replace

import pytest
import shapely

from builders import CAR, RADIO, field
from wrsn_planner import Fleet, Sensor, load_scenario
from wrsn_planner.mission.executor.modes import Trigger
from wrsn_planner.mission.messages import Request
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.model.simulation import Arrival, Simulation
from wrsn_planner.sim.runner.offline import OfflineMission

ROW = field([(5, 0), (10, 0), (10, 5)], demand_j=20, charging=replace(RADIO, range_m=1))


def until(mission, condition, longest_s=0.5):
    for _ in range(20_000):
        if condition():
            return
        mission.step(longest_s)
    pytest.fail("the mission never got there")


def state(mission, charger="c1"):
    return mission.executors[charger].status().state


def harvested(mission):
    return [mote.counter_j for mote in mission.world.field.motes.values()]


@pytest.mark.parametrize(
    "scenario", [load_scenario("testbed"), load_scenario("warehouse"), generate("msr", 20), generate("relay", 12)]
)
def test_a_true_model_is_followed_as_planned(scenario):
    summary = OfflineMission(scenario).run()
    assert (summary["outcome"], summary["charged"]) == ("complete", len(scenario.sensors))
    assert summary["measured_energy_j"] == pytest.approx(summary["planned_energy_j"], rel=0.05)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_closed_loop_makes_up_for_a_wrong_model(seed):
    scenario = replace(
        generate("msr", 15, seed),
        simulation=Simulation(seed=seed, power_scale=0.6, parking_error_m=0.25, report_loss=0.3),
    )
    closed = OfflineMission(scenario).run()
    opened = OfflineMission(scenario, closed_loop=False).run()
    assert (closed["outcome"], closed["charged"]) == ("complete", 15)
    assert closed["power_scale"] == pytest.approx(0.6, abs=0.08)
    assert opened["charged"] < 15
    assert "ground truth" in opened["reason"]


def test_more_power_than_modelled_ends_dwells_early():
    summary = OfflineMission(replace(ROW, simulation=Simulation(power_scale=3)), "sc").run()
    assert summary["charged"] == 3
    assert summary["measured_energy_j"] < summary["planned_energy_j"] - 40


def test_a_robot_that_spins_gives_each_bearing_its_share():
    scenario = field([(5, 0), (7, 0), (6, 1)], demand_j=9, charging=replace(RADIO, beam_deg=60))
    summary = OfflineMission(scenario, "bc", {"radius_m": 2}, closed_loop=False).run()
    assert summary["charged"] == 3


def test_a_sensor_that_never_answers_gets_a_bounded_effort():
    summary = OfflineMission(replace(ROW, simulation=Simulation(silent=["s2"]))).run()
    assert summary["outcome"] == "failed"
    assert summary["not_charged"] == {"s2": "it never answered after 4 visits"}
    assert summary["measured_energy_j"] < 6 * summary["planned_energy_j"]


def test_requests_during_and_after_the_tour_are_served():
    late = [Arrival(at_s, Sensor(f"at {at_s}", 3, at_s / 100, 5)) for at_s in (8, 500)]
    summary = OfflineMission(replace(ROW, simulation=Simulation(arrivals=late))).run()
    assert (summary["outcome"], summary["charged"], summary["replans"]) == ("complete", 5, 2)


def test_a_new_plan_neither_loses_nor_repeats_the_dwell_under_way():
    mission = OfflineMission(ROW, "sc")
    until(mission, lambda: max(harvested(mission)) > 8)
    first = mission.planner.current
    mission.planner.replan("a test")
    until(mission, lambda: mission.executors["c1"].status().revision == 2)
    mission.executors["c1"].on_plan(first)
    assert mission.run()["charged"] == 3
    assert mission.executors["c1"].status().revision == 2
    assert harvested(mission) == pytest.approx([20.2] * 3, abs=0.25)


def test_a_small_change_does_not_alter_the_course():
    mission = OfflineMission(generate("msr", 12), time_limit_s=2)
    mission.step()
    before = mission.planner.current.plan
    sensor = mission.mission.scenario.sensors[0]
    mission.monitor.on_request(Request(sensor_id=sensor.id, action="demand", demand_j=sensor.demand_j + 1))
    until(mission, lambda: mission.planner.current.revision == 2, 0.01)
    assert [s.position for s in mission.planner.current.plan.routes[0].stops] == [
        s.position for s in before.routes[0].stops
    ]


def test_moved_and_removed_sensors():
    mission = OfflineMission(ROW)
    mission.step()
    mission.monitor.on_request(Request(sensor_id="s3", action="remove"))
    mission.monitor.on_request(Request(sensor_id="s2", action="move", x=5, y=3))
    summary = mission.run()
    assert (summary["charged"], summary["sensors"], summary["replans"]) == (2, 2, 1)
    assert summary["length_m"] < 15


def test_an_unreachable_stop_is_avoided_and_a_walled_in_sensor_is_reported():
    mission = OfflineMission(replace(ROW, obstacles=[[(20, -3), (26, -3), (26, 3), (20, 3)]]), "sc")
    mission.step()
    mission.monitor.on_unreachable((10.0, 0.0))
    mission.monitor.on_request(Request(sensor_id="inside", x=23, demand_j=1))
    summary = mission.run()
    assert summary["charged"] == 3
    assert "cannot be reached" in summary["not_charged"]["inside"]


def test_the_driven_path_keeps_its_clearance_through_replans():
    scenario = load_scenario("warehouse")
    late = [Arrival(at_s, Sensor(f"at {at_s}", 12, at_s / 20, 0.04)) for at_s in (15, 40, 90)]
    mission = OfflineMission(replace(scenario, simulation=Simulation(arrivals=late)))
    path = []
    while not mission.world.finished:
        mission.step(5.0)
        path.append(mission.world.chargers["c1"].pose.position)
    assert shapely.distance(shapely.LineString(path), [shapely.Polygon(p) for p in scenario.obstacles]).min() >= 0.2
    assert mission.run()["charged"] == 24


def test_a_battery_that_drains_faster_than_planned_brings_the_robot_home():
    mission = OfflineMission(replace(ROW, vehicle=replace(CAR, battery_j=160)), "sc")
    until(mission, lambda: state(mission) == "dwelling")
    mission.world.chargers["c1"].battery_j = 45.0
    summary = mission.run()
    assert summary["charged"] == 3
    assert summary["replans"] >= 1
    assert summary["lowest_battery_j"] > 0


def test_a_flat_battery_stops_the_robot():
    mission = OfflineMission(replace(ROW, vehicle=replace(CAR, battery_j=500)), "sc")
    mission.step()
    mission.world.chargers["c1"].battery_j = 1.0
    summary = mission.run()
    assert summary["outcome"] == "failed"
    assert "battery is flat" in summary["reason"]
    assert summary["length_m"] < 0.51


def test_pause_keeps_the_dwell_that_is_left_and_cancel_ends_the_mission():
    mission = OfflineMission(ROW, "sc")
    executor = mission.executors["c1"]
    until(mission, lambda: max(harvested(mission)) > 8)
    assert executor.command(Trigger.PAUSE)[0]
    assert not executor.command(Trigger.START)[0]
    mission.step(0.1)
    before = harvested(mission)
    began_s = mission.world.now_s
    until(mission, lambda: mission.world.now_s > began_s + 100)
    assert harvested(mission) == before
    assert executor.command(Trigger.RESUME)[0]
    until(mission, lambda: state(mission) == "driving")
    assert max(harvested(mission)) == pytest.approx(20.2, abs=0.25)
    executor.command(Trigger.CANCEL)
    assert mission.run()["reason"] == "c1 cancelled"
    assert executor.command(Trigger.START)[0]
    until(mission, lambda: not mission.world.finished)
    assert mission.run()["charged"] == 3


@pytest.mark.parametrize("scenario", [ROW, load_scenario("relay-line")], ids=["radio", "relay"])
def test_an_executor_that_restarts_picks_the_mission_up(tmp_path, scenario):
    mission = OfflineMission(scenario, "psb" if scenario.by_contact else "sc", folder=tmp_path)
    for at_s in (7, 18, 30):
        until(mission, lambda at_s=at_s: mission.world.now_s > at_s)
        name = list(mission.executors)[-1]
        mission.executors[name] = mission.new_executor(name)
    assert mission.run()["outcome"] == "complete"


def test_a_paused_robot_stays_paused_after_a_restart(tmp_path):
    mission = OfflineMission(ROW, "sc", folder=tmp_path)
    mission.step()
    mission.executors["c1"].command(Trigger.PAUSE)
    assert mission.new_executor("c1").tick(1.0).state == "paused"


def test_a_partner_that_never_comes_ends_the_mission():
    mission = OfflineMission(load_scenario("relay-line"), "psb")
    del mission.executors["c4"]
    summary = mission.run()
    assert summary["outcome"] == "failed"
    assert "its partner c4 is not heard" in summary["reason"]


def test_a_relay_takes_a_new_request_only_between_cycles():
    scenario = replace(
        load_scenario("relay-line"), simulation=Simulation(arrivals=[Arrival(20, Sensor("late", 15.5, 0, 2))])
    )
    mission = OfflineMission(scenario, "psb")
    until(mission, lambda: mission.planner.current.revision == 2, 10.0)
    assert mission.world.now_s > 133
    assert mission.run()["charged"] == 30


def test_the_others_take_over_from_a_robot_that_drops_out():
    mission = OfflineMission(replace(generate("msr", 12), objective="makespan", fleet=Fleet(chargers=2)))
    mission.step()
    mission.executors["c1"].command(Trigger.CANCEL)
    summary = mission.run()
    assert summary["charged"] == 12
    assert summary["outcome"] == "complete"
    assert [(out["why"], out["relieved_by"]) for out in summary["dropouts"]] == [("cancelled", ["c2"])]
