"""MCT: the four steps of Section III-E, then the order of the stops of Section IV-B.

MCT is minimum charging time, and the paper's delay is the sum of the dwells. Power is rounded down in steps of a factor
1 + epsilon, which cuts the plane into cells, and a linear program chooses the dwell in each. Nearby stops are then
merged, which may add a share theta to the time.
"""

from dataclasses import replace

import numpy as np

from ...model.checks import TOLERANCE, Indices
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from ..dwells import rate_matrix
from .merging import merge_stops
from .rings import Stops, solve_over_cells, tolerated_error_m

_LARGEST_REPORTED_ERROR_M = 1e9


def minimum_charging_time(scenario: Scenario, job: Job) -> Plan:
    """Plan with MCT: a charging time within (1 + theta) / (1 - epsilon) of the least, at few stops."""
    epsilon = job.params["epsilon"]
    theta = job.params["theta"]
    unmerged, lower_bound_s = solve_over_cells(scenario, epsilon, job)
    stops = merge_stops(unmerged, theta, job) if theta else unmerged

    details: dict[str, float | int | str] = {
        "stops_before_merging": len(unmerged.xy),
        "delay_before_merging_s": unmerged.delay_s,
        "optimum_at_least_s": lower_bound_s,
        "tolerated_error_m": min(tolerated_error_m(scenario, epsilon), _LARGEST_REPORTED_ERROR_M),
    }
    if job.params["order"] == "shortest":
        order = job.tour(scenario, stops.xy)
    else:
        order = even_order(scenario, stops, backward=job.params["order"] == "even")
        details["order"] = job.params["order"]
    plan = job.single_route(stops.xy[order], stops.dwells_s[order], **details)

    guaranteed_s = lower_bound_s * (1 + theta) / (1 - epsilon)
    if stops.delay_s > guaranteed_s * (1 + TOLERANCE):
        return replace(plan, warnings=("time ran out before mct's (1 + theta) / (1 - epsilon) guarantee was proven",))
    return plan


def even_order(scenario: Scenario, stops: Stops, backward: bool) -> Indices:
    """Order the stops by taking, at each step, the one at which the fewest sensors become full (Section IV-B).

    The text does not say from which end. Filled from the front, the order puts off every completion, and they all
    come at the last stops. Filled from the back, it spreads them, as in the paper's Fig. 12.
    """
    # One entry for each sensor and stop in range: the share of the sensor's demand that the stop gives.
    gains = rate_matrix(scenario, stops.xy).multiply(stops.dwells_s).tocoo()
    sensor_of = gains.row
    stop_of = gains.col
    received = np.zeros(len(scenario.sensors))
    changes = gains.data
    if backward:  # begin with all that the sensors receive, and take stops away
        received += np.bincount(sensor_of, gains.data, len(scenario.sensors))
        changes = -gains.data

    order = []
    unplaced = np.ones(len(stops.xy), dtype=bool)
    while unplaced.any():
        held = received[sensor_of]
        is_short = held < 1 - TOLERANCE
        would_be_short = held + changes < 1 - TOLERANCE
        completions = np.bincount(stop_of, is_short != would_be_short, len(stops.xy))
        stop = int(np.where(unplaced, completions, np.inf).argmin())
        order.append(stop)
        unplaced[stop] = False
        at_stop = stop_of == stop
        received[sensor_of[at_stop]] += changes[at_stop]
    if backward:
        order.reverse()
    return np.array(order)
