"""Collaborative charging (psb, dbp-psb, c-dbp-psb, isc), its baselines, and the relays that joint builds on it."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from builders import field
from wrsn_planner import Contact, Fleet, InfeasibleError, InputError, Sensor, Vehicle, load_scenario, replay, solve
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.planners.collaborative.exchange import Handover, exchange
from wrsn_planner.studies.papers.collaborative import worked_example


@pytest.mark.parametrize(
    ("algorithm", "lossy", "covered"), [("psb", False, 29), ("psb", True, 16), ("dbp-psb", True, 20)]
)
def test_four_chargers_cover_what_the_paper_says(algorithm, lossy, covered):
    assert solve(worked_example(covered, lossy), algorithm).metrics.chargers == 4
    assert solve(worked_example(covered + 1, lossy), algorithm).metrics.chargers == 5


def test_the_bundled_line_is_the_papers_worked_example():
    assert load_scenario("relay-line") == worked_example(29)


def test_the_shuttles_are_those_of_lemma_4():
    assert solve(worked_example(29), "psb").details["shuttles"] == "0, 1, 3, 6"


def test_on_a_line_of_400_fewer_chargers_cost_more_energy():
    scenario = generate("line")
    push_wait = solve(scenario, "push-wait")
    psb = solve(scenario, "psb")
    isc = solve(scenario, "isc")
    assert push_wait.metrics.chargers == 11
    assert psb.metrics.chargers == 6
    assert isc.metrics.chargers == 3
    assert isc.bound == 3
    assert push_wait.metrics.energy_j < psb.metrics.energy_j < isc.metrics.energy_j


@settings(max_examples=15)
@given(
    places_and_demands=st.lists(st.tuples(st.integers(-16, 24), st.integers(1, 5)), min_size=1, max_size=10),
    efficiency=st.sampled_from([1.0, 0.6]),
)
def test_uneven_lines_on_both_sides_of_the_depot_are_served(places_and_demands, efficiency):
    sensors = [
        Sensor(f"c{k}", 0.6 * along_m, 0.8 * along_m, demand_j)
        for k, (along_m, demand_j) in enumerate(places_and_demands)
    ]
    scenario = replace(worked_example(1), sensors=sensors, fleet=Fleet(charger_efficiency=efficiency, pack_j=10))
    plans = {name: solve(scenario, name, time_limit_s=0.1) for name in ("psb", "dbp-psb", "push-wait", "isc", "joint")}
    for plan in plans.values():
        assert replay(scenario, plan).received_j == pytest.approx(scenario.demand_j)

    chargers = {name: plan.metrics.chargers for name, plan in plans.items()}
    assert chargers["joint"] == plans["isc"].bound
    assert chargers["joint"] == min(chargers.values())
    assert chargers["psb"] <= chargers["push-wait"]


@pytest.mark.parametrize(
    ("held_j", "offered_j", "needed_j", "handover"),
    [
        (30, 21, 45, Handover(packs_j=20, wireless_j=1)),  # i: too little to fill it
        (50, 41, 25, Handover(packs_j=25)),  # ii: a spare full pack
        (36, 27, 25, Handover(packs_j=25)),  # iii, with a full pack left
        (29, 28, 23, Handover(packs_j=20, wireless_j=6)),  # iii, with none
    ],
)
def test_the_three_cases_of_a_pack_exchange(held_j, offered_j, needed_j, handover):
    scenario = worked_example(1, lossy=True)  # packs of 10 J, and half of what goes by wireless is lost
    assert exchange(scenario, True, held_j, offered_j, needed_j, room_j=needed_j) == handover


def test_in_the_plane_circles_beat_the_baselines_and_one_charger_will_do():
    scenario = generate("relay", 60)
    circles = solve(scenario, "c-dbp-psb", time_limit_s=60)
    for baseline in ("h-dbp-psb", "h-cluster"):
        assert circles.metrics.chargers < solve(scenario, baseline, time_limit_s=60).metrics.chargers
    case_counts = [int(count) for count in circles.details["circle_cases"].split(",")]
    assert 0 not in case_counts

    joint = solve(scenario, "joint", time_limit_s=0.3)
    assert joint.metrics.chargers == 1
    assert joint.metrics.makespan_s > circles.metrics.makespan_s


def test_every_way_back_brings_all_home():
    ways = set()
    for sensors, side_m in ((3, 3e3), (12, 1e4), (60, 1e4), (12, 2.4e4)):
        for seed in (1, 2, 3):
            plan = solve(generate("relay", sensors, seed, side_m), "c-dbp-psb")
            ways.add(plan.details["back"])
    assert ways == {"none stranded", "DBP-PSB along the stranded chargers", "with shuttle", "by relays"}


def test_joint_relays_only_where_it_must_and_goes_round_walls():
    vehicle = Vehicle(speed_m_s=1, move_j_per_m=1, battery_j=30)
    wall = [[(8, -2), (9, -2), (9, 2), (8, 2)]]
    scenario = field(
        [(2, 3), (-4, 1), (20, 0)],
        charging=Contact(efficiency=1),
        vehicle=vehicle,
        objective="chargers",
        obstacles=wall,
    )
    plan = solve(scenario, time_limit_s=0.2)
    assert plan.metrics.chargers == 2
    assert plan.bound == 2
    with pytest.raises(InfeasibleError, match="'s3' cannot be reached with fewer than 2 chargers"):
        solve(replace(scenario, fleet=Fleet(chargers=1)))


def test_a_huge_schedule_is_refused_with_its_size():
    with pytest.raises(InfeasibleError, match=r"about \d\.\de\+\d\d transfers, and the limit is 200,000"):
        solve(generate("line-lossy"), "psb")


@pytest.mark.parametrize(
    ("algorithm", "scenario", "cause"),
    [
        ("psb", generate("relay", 5), "one line"),
        ("dbp-psb", generate("line", 5), "pack_j"),
        ("isc", generate("msr", 5), "contact"),
    ],
)
def test_each_says_what_is_missing(algorithm, scenario, cause):
    with pytest.raises(InputError, match=f"{algorithm} needs .*{cause}"):
        solve(scenario, algorithm)


def test_h_cluster_takes_a_shortcut_where_the_tour_comes_back_on_itself():
    corners = [(1, 0), (20, 0), (20, 1), (1, 1)]
    sensors = [Sensor(f"s{k}", x, y, 2) for k, (x, y) in enumerate(corners)]
    scenario = replace(worked_example(1), sensors=sensors)
    first, *others = solve(scenario, "h-cluster", params={"runs": 1}).routes
    # With no shortcuts, the first charger would pass the turning point of each of the others.
    turning_points_passed = {stop.position for stop in first.stops} - set(corners)
    assert len(turning_points_passed) < len(others)
