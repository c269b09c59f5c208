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


def three_sensors(drain_w=0.001, duration_s=86_400, **changes):
    """Return sensors that drain by one, two and three times `drain_w`, and are to be kept above 30%."""
    sensors = [Sensor(f"s{k}", 4 * k, 3, 0, capacity_j=50, drain_w=drain_w * k) for k in (1, 2, 3)]
    return field([], sensors=sensors, perpetual=Perpetual(threshold=0.3, duration_s=duration_s), **changes)


def assert_alive(summary):
    assert summary["outcome"] == "complete"
    assert summary["reason"] == ""
    assert summary["lowest_level"] >= 0.3


def run_until(mission, elapsed_s):
    while mission.world.elapsed_s < elapsed_s:
        mission.step()


@pytest.mark.parametrize("policy", policies())
@pytest.mark.parametrize("chargers", [1, 2])
def test_each_policy_keeps_every_sensor_above_its_threshold(policy, chargers):
    summary = OfflineMission(three_sensors(fleet=Fleet(chargers=chargers)), policy=policy).run()
    assert_alive(summary)
    assert summary["algorithm"] == policy
    assert summary["chargers"] == chargers
    assert summary["planned_energy_j"] == pytest.approx(summary["measured_energy_j"], rel=0.15)


def test_ours_is_the_default_and_another_algorithm_makes_rounds():
    summary = OfflineMission(three_sensors()).run()
    assert summary["algorithm"] == "steady"
    assert summary["lowest_level"] < 0.4
    assert OfflineMission(three_sensors(), "sc").run()["algorithm"] == "rounds"


def test_chargers_by_contact_make_rounds():
    scenario = three_sensors(
        charging=Contact(efficiency=1.0), vehicle=replace(CAR, battery_j=400), fleet=Fleet(chargers=1)
    )
    assert_alive(OfflineMission(scenario).run())


@pytest.mark.parametrize(("seed", "chargers"), [(1, 1), (2, 2)])
def test_a_wrong_model_among_walls_with_a_beam_and_a_small_battery(seed, chargers):
    scenario = three_sensors(
        charging=replace(RADIO, beam_deg=90, range_m=2),
        vehicle=replace(CAR, battery_j=200, radius_m=0.2, standoff_m=0.2),
        obstacles=[box(6, -2, 0.3, 7)],
        fleet=Fleet(chargers=chargers),
        simulation=Simulation(seed=seed, power_scale=0.6, report_loss=0.3, parking_error_m=0.1),
    )
    summary = OfflineMission(scenario).run()
    assert_alive(summary)
    assert summary["lowest_battery_j"] > 0


@pytest.mark.parametrize("scale", [0.5, 2.0])
def test_the_real_drain_is_learned_from_reported_levels(scale):
    mission = OfflineMission(three_sensors(simulation=Simulation(drain_scale=scale, report_loss=0.3)))
    assert_alive(mission.run())
    learned_w = [account.drain_w for account in mission.monitor.store.ledger.accounts.values()]
    assert learned_w == pytest.approx([0.001 * k * scale for k in (1, 2, 3)], rel=0.05)


def test_a_network_with_traffic_lives_on_less_power_than_modelled():
    scenario = replace(load_scenario("network"), simulation=Simulation(power_scale=0.6, report_loss=0.3))
    four_days = replace(scenario.perpetual, duration_s=4 * 86_400)
    summary = OfflineMission(replace(scenario, perpetual=four_days)).run()
    assert summary["outcome"] == "complete"
    assert summary["lowest_level"] >= 0.05


def test_sensors_come_and_go_and_one_asks_once():
    mission = OfflineMission(three_sensors())
    run_until(mission, 20_000)
    mission.monitor.on_request(Request(sensor_id="s3", action="remove"))
    mission.monitor.on_request(Request(sensor_id="new", x=2, y=9, capacity_j=20, drain_w=0.002))
    mission.monitor.on_request(Request(sensor_id="once", x=-9, demand_j=3))
    assert_alive(mission.run())
    assert mission.world.field.motes["once"].charged
    assert mission.world.field.motes["new"].counter_j > 100


def test_the_others_carry_on_when_a_robot_drops_out():
    mission = OfflineMission(three_sensors(fleet=Fleet(chargers=2)))
    run_until(mission, 20_000)
    mission.executors["c1"].command(Trigger.CANCEL)
    assert mission.run()["lowest_level"] >= 0.3


def test_a_sensor_that_never_answers_does_not_starve_the_others():
    mission = OfflineMission(three_sensors(simulation=Simulation(silent=["s3"])))
    summary = mission.run()
    assert "never answered" in summary["not_charged"]["s3"]
    assert summary["outcome"] == "failed"
    assert min(mission.world.field.motes[name].lowest_level for name in ("s1", "s2")) >= 0.3


def test_a_load_that_cannot_be_sustained_is_said_to_be():
    summary = OfflineMission(three_sensors(drain_w=0.9, duration_s=300)).run()
    assert summary["outcome"] == "failed"
    assert "more than the fleet can sustain" in summary["reason"]


def test_a_policy_that_fails_is_reported_and_asked_again(monkeypatch):
    def start(scenario, params, seed):
        decide = policies()["fcfs"].start(scenario, {"request": None}, seed)
        failures = [ZeroDivisionError(), ZeroDivisionError()]

        def fail_twice_then_decide(now):
            if failures:
                raise failures.pop()
            return decide(now)

        return fail_twice_then_decide

    monkeypatch.setattr("builders.FLAKY", Policy(name="flaky", summary="", start=start), raising=False)
    mission = OfflineMission(three_sensors(), policy="builders:FLAKY")
    assert_alive(mission.run())
    assert any("ZeroDivisionError" in event.text for event in mission.monitor.events)


def test_a_wrong_policy_is_refused_at_once():
    with pytest.raises(InputError, match="steady"):
        simulate(three_sensors(), policy="stedy")
    with pytest.raises(InputError, match="perpetual"):
        simulate(load_scenario("testbed"), policy="fcfs")
