"""Small scenarios for tests."""

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from wrsn_planner import Friis, Plan, Route, Scenario, Sensor, Stop, Vehicle

RADIO = Friis(alpha=4.0, beta=1.0, transmit_w=5.0)
CAR = Vehicle(speed_m_s=1.0, move_j_per_m=2.0)


def field(points, demand_j=2.0, deadline_s=None, **changes):
    """A scenario with sensors s1, s2, ... at `points`."""
    sensors = [Sensor(f"s{k + 1}", x, y, demand_j, deadline_s) for k, (x, y) in enumerate(points)]
    return Scenario(**{"sensors": sensors, "charging": RADIO, "vehicle": CAR} | changes)


def tour(*stops, start=None):
    """A plan for one charger, from (x, y, dwell_s[, yaw[, leave_s]]) tuples."""
    return Plan(routes=[Route("c1", [Stop(*stop) for stop in stops], start)])


def point_lists(min_size=1, max_size=12, side=20):
    """Points on a coarse lattice, so that coincident and collinear ones are common."""
    coordinate = st.integers(0, 2 * side).map(lambda k: k / 2)
    return st.lists(st.tuples(coordinate, coordinate), min_size=min_size, max_size=max_size)


def least_time_on_a_grid(scenario, step=0.1):
    """The least total dwell by brute force: an LP with a stop at every point of a fine grid."""
    low, high = scenario.xy.min(axis=0), scenario.xy.max(axis=0)
    grid = np.stack(
        np.meshgrid(*(np.arange(a, b + step, step) for a, b in zip(low, high, strict=True))), axis=-1
    ).reshape(-1, 2)
    watts = scenario.radio.watts(np.hypot(*(grid[:, None] - scenario.xy).T))
    return linprog(np.ones(len(grid)), A_ub=-watts, b_ub=-scenario.demand_j).fun


def path_length(points):
    return float(np.hypot(*np.diff(np.reshape(points, (-1, 2)), axis=0).T).sum())
