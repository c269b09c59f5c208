"""`simulation.events`: the format, and what each mishap does to the simulated world."""

import math
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from builders import CAR, field
from wrsn_planner import InputError, load_scenario, save_scenario, simulate
from wrsn_planner.files.scenarios import scenario_from_data, scenario_to_data
from wrsn_planner.mission.messages import Network, Outcome, Pose
from wrsn_planner.model.mishaps import Breakdown, ClockJump, PowerCut, Shove, StopButton
from wrsn_planner.model.simulation import Simulation
from wrsn_planner.sim.runner.preparation import Options, chargers_and_first_plan
from wrsn_planner.sim.runner.session import prepare
from wrsn_planner.sim.world.mishaps import OperatorCall
from wrsn_planner.sim.world.world import World

ONE_OF_EACH = (
    StopButton(at_s=40, for_s=20),
    Shove(at_s=45, charger="c1", x_m=0.4, turn_rad=2.5),
    PowerCut(at_s=90, charger="c1", for_s=60),
    Breakdown(at_s=200, charger="007"),
    ClockJump(at_s=0, by_s=-3600),
)
WALL = [[(2, -5), (2.1, -5), (2.1, 5), (2, 5)]]


def upset(*events, parking_error_m=0.0, **changes):
    return field([(1, 0)], simulation=Simulation(events=events, parking_error_m=parking_error_m), **changes)


def driving(*events, names=("c1",), **changes):
    """A world whose robots have just been told to drive along x at 1 m/s."""
    world = World(upset(*events, **changes), names)
    for charger in world.chargers.values():
        charger.command(1.0, 0.0, until_s=math.inf)
    return world


def run_to(world, time_s):
    world.advance(time_s - world.now_s)


def declare(world, outcome):
    sensors = tuple(mote.request for mote in world.field.motes.values())
    world.on_network(Network(mission_id="m", steady_s=world.now_s, started=True, sensors=sensors, outcome=outcome))


@pytest.mark.parametrize("name", ["a.yaml", "a.json"])
def test_events_survive_a_file(tmp_path, name):
    save_scenario(upset(*ONE_OF_EACH), tmp_path / name)
    assert load_scenario(tmp_path / name).simulation.events == ONE_OF_EACH


@pytest.mark.ros
def test_events_survive_the_mission_message():
    from wrsn_planner.mission.messages import Mission
    from wrsn_planner.nodes import convert

    message = convert.mission_to_ros(Mission("m", upset(*ONE_OF_EACH)))
    assert convert.mission_from_ros(message).scenario.simulation.events == ONE_OF_EACH


def test_a_calm_scenario_is_written_without_events():
    assert scenario_to_data(upset(parking_error_m=0.1))["simulation"] == {"parking_error_m": 0.1}


@pytest.mark.parametrize(
    ("event", "complaint"),
    [
        ("shove", "events[0]: expected keys with values"),
        ({"at_s": 1}, "events[0].do: is missing"),
        ({"at_s": 1, "do": "shov"}, "events[0].do: unknown value 'shov'"),
        ({"do": "shove"}, "events[0].at_s: is missing"),
        ({"at_s": -1, "do": "shove"}, "events[0].at_s: must be at least 0"),
        ({"at_s": 1, "do": "shove", "x_m": math.nan}, "events[0].x_m: must be finite"),
        ({"at_s": 1, "do": "shove", "for_s": 2}, "events[0].for_s: does not apply to shove"),
        ({"at_s": 1, "do": "stop_button", "for_s": 2, "charger": "c1"}, "charger: does not apply to stop_button"),
        ({"at_s": 1, "do": "stop_button"}, "events[0].for_s: is missing"),
        ({"at_s": 1, "do": "power_cut"}, "events[0].for_s: is missing"),
        ({"at_s": 1, "do": "breakdown", "for_s": 0}, "events[0].for_s: must be above 0"),
        ({"at_s": 1, "do": "breakdown", "charger": ""}, "events[0].charger: expected some text"),
        ({"at_s": 1, "do": "clock_jump", "by_s": "1 h"}, "events[0].by_s: expected a number"),
    ],
)
def test_a_bad_event_is_refused_by_name(event, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        scenario_from_data(scenario_to_data(upset()) | {"simulation": {"events": [event]}})


def test_clock_jumps_must_fit_a_time_stamp_together():
    with pytest.raises(InputError, match="the clock jumps add up"):
        Simulation(events=[ClockJump(at_s=1, by_s=1.5e9)] * 2)


def test_a_charger_that_the_mission_lacks_is_refused():
    with pytest.raises(InputError, match=r"events\[0\].charger: this mission has no charger 'c2'; it uses c1"):
        chargers_and_first_plan(upset(Breakdown(at_s=1, charger="c2")), Options())


@pytest.mark.parametrize("refused", [Shove(at_s=9, x_m=1), ClockJump(at_s=9, by_s=5)], ids=lambda event: event.kind)
def test_gazebo_refuses_by_name_the_mishaps_that_it_cannot_play(tmp_path, refused):
    played = [StopButton(at_s=1, for_s=1), PowerCut(at_s=3, for_s=1), Breakdown(at_s=5, for_s=1)]
    assert chargers_and_first_plan(upset(*played), Options(backend="gazebo")) == (["c1"], None)
    with pytest.raises(InputError, match=rf"events\[3\]: {refused.kind} cannot be played in Gazebo"):
        prepare(upset(*played, refused), Options(backend="gazebo", out=str(tmp_path / "out")))
    assert not (tmp_path / "out").exists()


def test_mishaps_count_from_when_the_first_robot_sets_off():
    world = World(upset(StopButton(at_s=2, for_s=1)), ["c1", "c2"])
    world.chargers["c1"].command(0.0, 0.0, until_s=200.0)
    world.advance(100.0)
    assert world.wake_s() == math.inf
    world.chargers["c2"].lease_until_s = 101.0
    assert world.wake_s() == 102.0


def test_a_mishap_inside_a_span_happens_at_its_own_time():
    world = driving(Breakdown(at_s=2.5))
    world.chargers["c1"].lease_until_s = 99.0
    world.advance(10.0)
    assert world.chargers["c1"].pose == pytest.approx((2.5, 0, 0))
    assert world.chargers["c1"].spent_j == pytest.approx(2.5 * (2 + 5))


def test_overlapping_presses_end_with_the_last_release():
    world = driving(StopButton(at_s=1, for_s=3), StopButton(at_s=2, for_s=4), names=["c1", "c2"])
    run_to(world, 5.0)
    assert world.stop_pressed
    assert world.operator_calls() == []
    run_to(world, 6.0)
    assert not world.stop_pressed
    assert world.operator_calls() == [OperatorCall("c1"), OperatorCall("c2")]
    assert world.operator_calls() == []


def test_a_pressed_stop_halts_only_a_base_that_is_told_to_stand():
    world = driving(StopButton(at_s=20, for_s=9), names=["c1", "c2"], vehicle=replace(CAR, accel_m_s2=0.1))
    run_to(world, 20.0)
    world.chargers["c1"].command(0.0, 0.0, until_s=99.0)
    world.chargers["c2"].lease_until_s = 99.0
    run_to(world, 22.0)
    assert world.chargers["c1"].pose.x == pytest.approx(15)
    assert world.chargers["c2"].pose.x == pytest.approx(17)
    assert world.chargers["c2"].transmits(world.now_s)


def test_a_power_cut_from_beginning_to_end():
    world = driving(PowerCut(at_s=2, for_s=10), depot=(5, 5), parking_error_m=0.3)
    charger = world.chargers["c1"]
    computer = world.computers["c1"]
    run_to(world, 2.0)
    stood = charger.pose
    charger.command(1.0, 1.0, until_s=99.0)
    charger.lease_until_s = 99.0
    assert not computer.alive
    assert charger.odometry == pytest.approx((2, 0, 0))
    assert world.wake_s() == 7.0

    run_to(world, 7.0)
    assert (computer.alive, computer.launch, computer.boot) == (True, 1, 1)
    assert charger.odometry == (0, 0, 0)
    assert world.operator_calls() == []
    assert world.wake_s() == 12.0

    run_to(world, 12.0)
    assert world.operator_calls() == [OperatorCall("c1", stood)]
    assert charger.spent_j == pytest.approx(4)


def test_a_breakdown_that_ends_is_a_respawn():
    world = driving(Breakdown(at_s=2, for_s=3, charger="c2"), names=["c1", "c2"])
    run_to(world, 6.0)
    assert [(computer.launch, computer.boot) for computer in world.computers.values()] == [(0, 0), (0, 1)]
    assert world.chargers["c2"].odometry == pytest.approx((2, 0, 0))
    assert world.operator_calls() == []


def test_the_operator_waits_for_the_robot_and_for_the_button():
    world = driving(
        PowerCut(at_s=1, for_s=2), Breakdown(at_s=1.5, for_s=4), StopButton(at_s=5, for_s=2), Shove(at_s=6, y_m=1)
    )
    for time_s in (3.0, 5.5, 6.5):
        run_to(world, time_s)
        assert world.operator_calls() == []
    run_to(world, 7.0)
    assert world.operator_calls() == [OperatorCall("c1", Pose(1, 1, 0))]
    assert (world.computers["c1"].launch, world.computers["c1"].boot) == (1, 1)


def test_a_shove_is_on_the_map_shows_in_odometry_and_costs_nothing():
    world = driving(Shove(at_s=1, turn_rad=math.pi / 2), PowerCut(at_s=1, for_s=2), Shove(at_s=4, x_m=0.5, turn_rad=1))
    run_to(world, 5.0)
    charger = world.chargers["c1"]
    assert charger.pose == pytest.approx((1.5, 0, math.pi / 2 + 1))
    assert charger.odometry == pytest.approx((0, -0.5, 1))
    assert (charger.length_m, charger.spent_j) == pytest.approx((1, 2))


@pytest.mark.parametrize("radius_m", [0.0, 0.3])
def test_a_shove_ends_at_a_wall_and_can_leave_it_again(radius_m):
    shoves = [Shove(at_s=1, x_m=5), Shove(at_s=1, y_m=1), Shove(at_s=2, x_m=-1)]
    world = driving(Breakdown(at_s=0), *shoves, obstacles=WALL, vehicle=replace(CAR, radius_m=radius_m))
    run_to(world, 1.0)
    assert world.chargers["c1"].pose == pytest.approx((2 - radius_m, 1, 0), abs=2e-3)
    run_to(world, 2.0)
    assert world.chargers["c1"].pose.x == pytest.approx(1 - radius_m, abs=2e-3)


def test_clock_jumps_move_wall_clocks_and_stamps_only():
    world = driving(ClockJump(at_s=2, by_s=-3600), ClockJump(at_s=2, by_s=50, charger="c2"), names=["c1", "c2"])
    world.chargers["c1"].lease_until_s = 99.0
    stamps_s = []
    for _ in range(2):
        world.advance(1.0)
        stamps_s += [report.stamp_s for report in world.field.reports(world.now_s)]
    assert stamps_s[1] - stamps_s[0] == 1 - 3600
    assert stamps_s[1] > 0
    assert [computer.clock_offset_s for computer in world.computers.values()] == [-3600, -3550]
    assert (world.clock_offset_s, world.now_s, world.wall_clock_s("c1")) == (-3600, 2, 0)


def test_the_end_waits_for_a_mishap_under_way_but_not_for_a_later_one():
    world = driving(PowerCut(at_s=1, for_s=10), Breakdown(at_s=2), StopButton(at_s=500, for_s=1))
    run_to(world, 10.0)
    declare(world, Outcome.COMPLETE)
    assert not world.finished
    run_to(world, 11.0)
    assert world.finished


def test_a_mission_that_failed_in_a_mishap_has_time_to_recover():
    world = driving(PowerCut(at_s=1, for_s=10))
    run_to(world, 11.0)
    declare(world, Outcome.FAILED)
    assert not world.finished
    run_to(world, world.wake_s())
    assert world.finished


def test_a_mission_whose_robot_breaks_down_for_good_ends_as_failed():
    result = simulate(upset(Breakdown(at_s=0.2)), effort=0.01)
    assert (result.outcome, result.charged) == ("failed", 0)
    assert "c1 has been silent" in result.reason


times = st.integers(0, 12).map(lambda k: k / 2)
lengths = st.integers(1, 8).map(float)
victims = st.sampled_from([None, "c1", "c2"])
mishaps = st.one_of(
    st.builds(StopButton, at_s=times, for_s=lengths),
    st.builds(PowerCut, at_s=times, for_s=lengths, charger=victims),
    st.builds(Breakdown, at_s=times, for_s=lengths | st.none(), charger=victims),
    st.builds(Shove, at_s=times, x_m=lengths, turn_rad=lengths, charger=victims),
)


def down_at(events, name, time_s):
    for event in events:
        if isinstance(event, PowerCut | Breakdown) and event.charger in (None, name):
            down_s = event.for_s / 2 if isinstance(event, PowerCut) else event.for_s or math.inf
            if event.at_s <= time_s < event.at_s + down_s:
                return True
    return False


@settings(max_examples=60)
@given(st.lists(mishaps, max_size=6))
def test_mishaps_overlap_in_any_order(events):
    stepped = driving(*events, names=["c1", "c2"])
    given_pose = set()
    while math.isfinite(stepped.wake_s()):
        run_to(stepped, stepped.wake_s())
        now_s = stepped.now_s
        presses = [event for event in events if isinstance(event, StopButton)]
        assert stepped.stop_pressed == any(each.at_s <= now_s + 1e-9 < each.at_s + each.for_s for each in presses)
        for name, computer in stepped.computers.items():
            assert computer.alive != down_at(events, name, now_s + 1e-9)
        given_pose |= {call.charger for call in stepped.operator_calls() if call.pose}
    at_once = driving(*events, names=["c1", "c2"])
    run_to(at_once, stepped.now_s)
    assert at_once.computers == stepped.computers
    for name, computer in stepped.computers.items():
        assert at_once.chargers[name].unwrapped_pose == pytest.approx(stepped.chargers[name].unwrapped_pose, abs=1e-6)
        if computer.alive:
            assert (name in given_pose) == (computer.launch > 0)
