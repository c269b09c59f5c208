"""Policies in a mission, with the nodes' own logic."""

from dataclasses import replace

import pytest

from builders import CAR, RADIO, field
from made_up import box
from wrsn_planner import Contact, Fleet, InputError, Perpetual, Policy, Sensor, load_scenario, simulate
from wrsn_planner.mission.executor.modes import Trigger
from wrsn_planner.mission.messages import Request
from wrsn_planner.model.simulation import Simulation
from wrsn_planner.policies.registry import policies
from wrsn_planner.sim.runner.offline import OfflineMission


def draining(drain_w=0.001, duration_s=86_400, **changes):
    sensors = [Sensor(f"s{k}", 4 * k, 3, 0, capacity_j=50, drain_w=drain_w * k) for k in (1, 2, 3)]
    return field([], sensors=sensors, perpetual=Perpetual(threshold=0.3, duration_s=duration_s), **changes)


def assert_alive(summary):
    assert (summary["outcome"], summary["reason"]) == ("complete", "")
    assert summary["lowest_level"] >= 0.3


def until(mission, elapsed_s):
    while mission.world.elapsed_s < elapsed_s:
        mission.step()


@pytest.mark.parametrize("policy", policies())
@pytest.mark.parametrize("chargers", [1, 2])
def test_each_policy_keeps_every_sensor_above_its_threshold(policy, chargers):
    summary = OfflineMission(draining(fleet=Fleet(chargers=chargers)), policy=policy).run()
    assert_alive(summary)
    assert (summary["algorithm"], summary["chargers"]) == (policy, chargers)
    assert summary["planned_energy_j"] == pytest.approx(summary["measured_energy_j"], rel=0.15)


def test_ours_is_the_default_and_another_algorithm_makes_rounds():
    summary = OfflineMission(draining()).run()
    assert summary["algorithm"] == "steady"
    assert summary["lowest_level"] < 0.4
    assert OfflineMission(draining(), "sc").run()["algorithm"] == "rounds"


def test_chargers_by_contact_make_rounds():
    scenario = draining(charging=Contact(efficiency=1.0), vehicle=replace(CAR, battery_j=400), fleet=Fleet(chargers=1))
    assert_alive(OfflineMission(scenario).run())


@pytest.mark.parametrize("seed", [1, 2])
def test_a_wrong_model_among_walls_with_a_beam_and_a_small_battery(seed):
    scenario = draining(
        charging=replace(RADIO, beam_deg=90, range_m=2),
        vehicle=replace(CAR, battery_j=200, radius_m=0.2, standoff_m=0.2),
        obstacles=[box(6, -2, 0.3, 7)],
        fleet=Fleet(chargers=seed),
        simulation=Simulation(seed=seed, power_scale=0.6, report_loss=0.3, parking_error_m=0.1),
    )
    summary = OfflineMission(scenario).run()
    assert_alive(summary)
    assert summary["lowest_battery_j"] > 0


@pytest.mark.parametrize("scale", [0.5, 2.0])
def test_the_real_drain_is_learned_from_reported_levels(scale):
    mission = OfflineMission(draining(simulation=Simulation(drain_scale=scale, report_loss=0.3)))
    assert_alive(mission.run())
    learned_w = [account.drain_w for account in mission.monitor.store.ledger.accounts.values()]
    assert learned_w == pytest.approx([0.001 * k * scale for k in (1, 2, 3)], rel=0.05)


def test_a_network_with_traffic_lives_on_less_power_than_modelled():
    scenario = replace(load_scenario("network"), simulation=Simulation(power_scale=0.6, report_loss=0.3))
    summary = OfflineMission(replace(scenario, perpetual=replace(scenario.perpetual, duration_s=4 * 86_400))).run()
    assert summary["outcome"] == "complete"
    assert summary["lowest_level"] >= 0.05


def test_sensors_come_and_go_and_one_asks_once():
    mission = OfflineMission(draining())
    until(mission, 20_000)
    mission.monitor.on_request(Request(sensor_id="s3", action="remove"))
    mission.monitor.on_request(Request(sensor_id="new", x=2, y=9, capacity_j=20, drain_w=0.002))
    mission.monitor.on_request(Request(sensor_id="once", x=-9, demand_j=3))
    assert_alive(mission.run())
    assert mission.world.field.motes["once"].charged
    assert mission.world.field.motes["new"].counter_j > 100


def test_the_others_carry_on_when_a_robot_drops_out():
    mission = OfflineMission(draining(fleet=Fleet(chargers=2)))
    until(mission, 20_000)
    mission.executors["c1"].command(Trigger.CANCEL)
    assert mission.run()["lowest_level"] >= 0.3


def test_a_sensor_that_never_answers_does_not_starve_the_others():
    mission = OfflineMission(draining(simulation=Simulation(silent=["s3"])))
    summary = mission.run()
    assert "never answered" in summary["not_charged"]["s3"]
    assert summary["outcome"] == "failed"
    assert min(mission.world.field.motes[name].lowest_level for name in ("s1", "s2")) >= 0.3


def test_a_load_that_cannot_be_sustained_is_said_to_be():
    summary = OfflineMission(draining(0.9, 300)).run()
    assert summary["outcome"] == "failed"
    assert "more than the fleet can sustain" in summary["reason"]


def test_a_policy_that_fails_is_reported_and_asked_again(monkeypatch):
    def start(scenario, params, seed):
        decide = policies()["fcfs"].start(scenario, {"request": None}, seed)
        failures = [1, 2]
        return lambda now: failures.pop() / 0 if failures else decide(now)

    monkeypatch.setattr("builders.FLAKY", Policy(name="flaky", summary="", start=start), raising=False)
    mission = OfflineMission(draining(), policy="builders:FLAKY")
    assert_alive(mission.run())
    assert any("ZeroDivisionError" in event.text for event in mission.monitor.events)


def test_a_wrong_policy_is_refused_at_once():
    with pytest.raises(InputError, match="steady"):
        simulate(draining(), policy="stedy")
    with pytest.raises(InputError, match="perpetual"):
        simulate(load_scenario("testbed"), policy="fcfs")
