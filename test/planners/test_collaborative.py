from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from builders import field
from wrsn_planner import Contact, Fleet, InfeasibleError, InputError, Sensor, Vehicle, load_scenario, replay, solve
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.planners.collaborative.schedule import exchange
from wrsn_planner.studies.papers.collaborative import worked_example


@pytest.mark.parametrize(
    ("algorithm", "lossy", "covered"), [("psb", False, 29), ("psb", True, 16), ("dbp-psb", True, 20)]
)
def test_four_chargers_cover_what_the_paper_says(algorithm, lossy, covered):
    assert [solve(worked_example(n, lossy), algorithm).metrics.chargers for n in (covered, covered + 1)] == [4, 5]


def test_the_shuttles_are_lemma_4s():
    assert load_scenario("relay-line") == worked_example(29)
    assert solve(worked_example(29), "psb").details["shuttles"] == "0, 1, 3, 6"


def test_400_sensors_on_a_line():
    psb, push_wait, isc = (solve(generate("line"), name) for name in ("psb", "push-wait", "isc"))
    assert [plan.metrics.chargers for plan in (psb, push_wait, isc)] == [6, 11, 3] and isc.bound == 3
    assert push_wait.metrics.energy_j < psb.metrics.energy_j < isc.metrics.energy_j


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.integers(-16, 24), st.integers(1, 5)), min_size=1, max_size=10), st.sampled_from([1.0, 0.6])
)
def test_uneven_lines_on_both_sides_of_the_depot(sensors, efficiency):
    scenario = replace(
        worked_example(1),
        sensors=[Sensor(f"c{k}", 0.6 * x, 0.8 * x, demand) for k, (x, demand) in enumerate(sensors)],
        fleet=Fleet(charger_efficiency=efficiency, pack_j=10),
    )
    plans = {name: solve(scenario, name, time_limit_s=0.1) for name in ("psb", "dbp-psb", "push-wait", "isc", "joint")}
    assert all(replay(scenario, plan).received_j == pytest.approx(scenario.demand_j) for plan in plans.values())
    assert (
        plans["joint"].metrics.chargers == plans["isc"].bound == min(plan.metrics.chargers for plan in plans.values())
    )
    assert plans["psb"].metrics.chargers <= plans["push-wait"].metrics.chargers


@pytest.mark.parametrize(
    ("held", "offered", "needed", "expected"),
    [
        (30, 21, 45, [(20, True), (1, False)]),  # i: too little to fill it
        (50, 41, 25, [(25, True)]),  # ii: a spare full pack
        (36, 27, 25, [(25, True)]),  # iii, with a full pack left
        (29, 28, 23, [(20, True), (6, False)]),  # iii, with none
    ],
)
def test_the_three_cases_of_a_pack_exchange(held, offered, needed, expected):
    assert exchange(worked_example(1, lossy=True), True, held, offered, needed, needed) == expected


def test_in_the_plane_circles_beat_the_baselines_and_one_charger_will_do():
    scenario = generate("relay", 60)
    plans = {
        name: solve(scenario, name, time_limit_s=0.3 if name == "joint" else 60)
        for name in ("joint", "c-dbp-psb", "h-dbp-psb", "h-cluster")
    }
    chargers = [plan.metrics.chargers for plan in plans.values()]
    assert chargers[0] == 1 and chargers[1] < min(chargers[2:])
    assert all(int(count) for count in plans["c-dbp-psb"].details["circle_cases"].split(","))
    assert plans["joint"].metrics.makespan_s > plans["c-dbp-psb"].metrics.makespan_s


def test_every_way_back_brings_all_home():
    fields = [
        generate("relay", sensors, seed, side)
        for sensors, side in ((3, 3e3), (12, 1e4), (60, 1e4), (12, 2.4e4))
        for seed in (1, 2, 3)
    ]
    ways = {solve(scenario, "c-dbp-psb").details["back"] for scenario in fields}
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
    assert plan.metrics.chargers == plan.bound == 2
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
