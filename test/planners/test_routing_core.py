"""The routing core, set against exhaustive search and against the replay."""

import math
from dataclasses import replace
from itertools import accumulate, pairwise, permutations, product

import numpy as np
import pytest

from builders import field
from made_up import aisles, indoors, offices, orchard
from wrsn_planner import Contact, Fleet, Polynomial, Table, Vehicle, replay, solve
from wrsn_planner.planners.joint import least_cost
from wrsn_planner.planners.joint.routing import reroute

LAWS = {
    "table": Table(points=[(0, 1.0), (0.01, 1.0)], transmit_w=1.0),
    "polynomial": Polynomial(coefficients=(1.0,), range_m=0.01, transmit_w=1.0),
    "contact": Contact(efficiency=1.0),
}
each_law = pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
each_seed = pytest.mark.parametrize("seed", range(3))


def pinned(points, law, battery_j=1e9, **changes):
    """Return a scenario in which each sensor must be visited, and a metre takes a second and a joule."""
    vehicle = Vehicle(speed_m_s=1.0, move_j_per_m=1.0, battery_j=battery_j)
    return field(
        points, **{"demand_j": 1e-6, "charging": law, "vehicle": vehicle, "fleet": Fleet(chargers=1)} | changes
    )


def random_points(count, seed):
    return [tuple(point) for point in np.random.default_rng(seed).uniform(-100, 100, (count, 2))]


def legs_m(points):
    return [math.dist(*leg) for leg in pairwise([(0, 0), *points])]


def every_split(points, groups):
    """Yield, for each way to share the points among so many groups, each group's size and shortest tour."""
    shortest_m = {}
    for owners in product(range(groups), repeat=len(points)):
        tours = []
        for group in range(groups):
            own = tuple(point for point, owner in zip(points, owners, strict=True) if owner == group)
            if own not in shortest_m:
                shortest_m[own] = min(sum(legs_m([*order, (0, 0)])) for order in permutations(own))
            tours.append((len(own), shortest_m[own]))
        yield tours


@each_law
@each_seed
def test_a_small_fleet_finishes_as_soon_as_it_can(law, seed):
    points = random_points(6, seed)
    least_s = min(max(tour_m for _, tour_m in tours) for tours in every_split(points, 3))
    plan = solve(pinned(points, law, objective="makespan", fleet=Fleet(chargers=3)), effort=0.05)
    assert plan.metrics.makespan_s == pytest.approx(least_s, rel=1e-3)


@each_law
@each_seed
def test_a_few_trips_are_as_short_as_they_can_be(law, seed):
    points = random_points(6, seed)
    splits = (tours for tours in every_split(points, 4) if all(tour_m + 40 * size <= 450 for size, tour_m in tours))
    least_m = min(sum(tour_m for _, tour_m in tours) for tours in splits)
    plan = solve(pinned(points, law, battery_j=450, demand_j=40), effort=0.05)
    assert plan.metrics.length_m <= least_m * 1.001  # a demand may also be split between two trips


@each_law
@each_seed
def test_as_many_deadlines_are_met_as_can_be(law, seed):
    points = random_points(7, seed)
    deadlines_s = dict(zip(points, np.random.default_rng(seed).uniform(100, 350, 7), strict=True))

    def met(order):
        in_time = [at_s <= deadlines_s[point] for point, at_s in zip(order, accumulate(legs_m(order)), strict=True)]
        return [*in_time, False].index(False)

    scenario = pinned(points, law, objective="utility")
    sensors = [replace(sensor, deadline_s=deadlines_s[sensor.x, sensor.y]) for sensor in scenario.sensors]
    plan = solve(replace(scenario, sensors=sensors), effort=0.05)
    assert plan.metrics.utility == pytest.approx(max(map(met, permutations(points))), abs=1e-3)


def test_a_table_serves_a_fleet_as_well_as_a_polynomial_of_the_same_reach():
    def makespan_s(law):
        scenario = pinned(random_points(40, 1), law, objective="makespan", fleet=Fleet(chargers=3))
        return solve(scenario, effort=0.5).metrics.makespan_s

    by_table = makespan_s(Table(points=[(0, 1.0), (1.5, 1.0)], transmit_w=1.0))
    assert by_table == pytest.approx(makespan_s(replace(LAWS["polynomial"], range_m=1.5)), rel=0.01)


SITES = {
    "walls and trips": lambda: aisles(20),
    "a fleet among walls": lambda: orchard(16),
    "turns with a beam": lambda: indoors(offices(9)),
    "turns with no beam": lambda: without_beam(indoors(orchard(12))),
}


def without_beam(scenario):
    return replace(scenario, charging=replace(scenario.charging, beam_deg=360, pattern="sector"))


@pytest.mark.parametrize("make", SITES.values(), ids=SITES)
def test_the_cores_running_totals_agree_with_the_timeline(make, monkeypatch):
    ratios = []

    def checked(site, *arguments):
        cost, layout = reroute(site, *arguments)
        ratios.append(cost / site.problem.cost(site.problem.plan(layout)))
        return cost, layout

    monkeypatch.setattr(least_cost, "reroute", checked)
    solve(make(), effort=0.2)
    assert ratios
    assert ratios == pytest.approx([1.0] * len(ratios), rel=0.02)


def test_a_fleet_with_batteries_and_deadlines_among_walls_gains_by_the_search():
    scenario = aisles(35)
    deadlines_s = np.random.default_rng(0).uniform(60, 260, 35)
    sensors = [replace(sensor, deadline_s=at_s) for sensor, at_s in zip(scenario.sensors, deadlines_s, strict=True)]
    vehicle = replace(scenario.vehicle, battery_j=250)
    scenario = replace(scenario, sensors=sensors, vehicle=vehicle, objective="utility", fleet=Fleet(chargers=2))
    plan = solve(scenario, effort=0.4)
    assert replay(scenario, plan).feasible
    assert plan.metrics.utility > 1.05 * solve(scenario, time_limit_s=1e-6).metrics.utility


@pytest.mark.parametrize("objective", ["energy", "utility"])
def test_a_little_more_range_makes_no_plan_much_worse(objective):
    def cost(range_m):
        law = Table(points=[(0, 1.0), (range_m, 1.0)], transmit_w=1.0)
        limits = {"energy": {"battery_j": 600, "demand_j": 40}, "utility": {"deadline_s": 600}}[objective]
        scenario = pinned(random_points(60, 2), law, objective=objective, **limits)
        return scenario.rank(solve(scenario, effort=0.3).metrics)[0]

    pinned_cost = cost(0.01)
    assert cost(0.5) <= pinned_cost + 0.03 * abs(pinned_cost)
