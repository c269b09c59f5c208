"""What `solve` checks before and after it runs an algorithm."""

import pytest

from builders import field
from wrsn_planner import Algorithm, InfeasibleError, InputError, Sensor, solve


def test_no_algorithm_can_ship_an_infeasible_plan():
    lazy = Algorithm(name="lazy", summary="", run=lambda scenario, job: job.single_route([], []))
    with pytest.raises(InfeasibleError, match="lazy found no feasible plan: less than the demand reaches sensor 's1'"):
        solve(field([(1, 1)]), lazy)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"algorithm": "bundle"}, "unknown name"),
        ({"algorithm": "bc", "params": {"radius": 1}}, "did you mean 'radius_m'"),
        ({"algorithm": "bc-opt", "params": {"passes": "1.5"}}, "whole number"),
        ({"time_limit_s": float("nan")}, "time limit"),
        ({"seed": -1}, "seed"),
    ],
)
def test_a_bad_request_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve(field([(1, 1)]), **arguments)


def test_the_bound_on_utility_counts_a_sensor_that_wants_nothing():
    sensors = [Sensor("empty", 1, 1, 2.0, 100.0), Sensor("full", 2, 2, 0.0, 100.0)]
    plan = solve(field([], sensors=sensors, objective="utility"), effort=0.05)
    assert plan.metrics.utility == pytest.approx(2)
    assert plan.bound == pytest.approx(2)
