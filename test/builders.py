"""Small scenarios for tests."""

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from wrsn_planner import Friis, Plan, Route, Scenario, Sensor, Stop, Vehicle

RADIO = Friis(alpha=4.0, beta=1.0, transmit_w=5.0)
CAR = Vehicle(speed_m_s=1.0, move_j_per_m=2.0)


def field(points, demand_j=2.0, deadline_s=None, **changes):
    """Return a scenario with sensors s1, s2, ... at `points`. `changes` are further arguments of Scenario."""
    sensors = [Sensor(f"s{k + 1}", x, y, demand_j, deadline_s) for k, (x, y) in enumerate(points)]
    return Scenario(**{"sensors": sensors, "charging": RADIO, "vehicle": CAR} | changes)


def tour(*stops, start=None):
    """Return a plan for one charger, from (x, y, dwell_s[, yaw[, leave_s]]) tuples."""
    return Plan(routes=[Route("c1", [Stop(*stop) for stop in stops], start)])


def point_lists(min_size=1, max_size=12, side=20):
    """Return a strategy for points on a coarse lattice, so that coincident and collinear ones are common."""
    coordinate = st.integers(0, 2 * side).map(lambda k: k / 2)
    return st.lists(st.tuples(coordinate, coordinate), min_size=min_size, max_size=max_size)


def least_time_on_a_grid(scenario, step=0.1):
    """Return the least total dwell in seconds, by brute force: an LP with a stop at every point of a fine grid."""
    left, bottom = scenario.xy.min(axis=0)
    right, top = scenario.xy.max(axis=0)
    xs, ys = np.meshgrid(np.arange(left, right + step, step), np.arange(bottom, top + step, step))
    grid = np.column_stack([xs.ravel(), ys.ravel()])
    distances_m = np.hypot(*(grid[:, None] - scenario.xy).T)
    watts = scenario.radio.watts(distances_m)
    return linprog(np.ones(len(grid)), A_ub=-watts, b_ub=-scenario.demand_j).fun


def path_length(points):
    """Return the metres along straight lines through `points`."""
    steps = np.diff(np.reshape(points, (-1, 2)), axis=0)
    return float(np.hypot(*steps.T).sum())
