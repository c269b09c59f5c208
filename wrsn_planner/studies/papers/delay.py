"""The experiments of the paper on minimum charging delay, Sections IV and V.

Each sweep varies one quantity, and repeats the paper's figures that its title names. The delay is the total time of
transmitting. The paper's algorithm, `mct`, rounds power down in steps of a factor 1 + `epsilon`, and then merges stops,
which may add a share `theta` to that time. Our `joint` planner stands for the optimum.
"""

import math
from dataclasses import replace

import numpy as np

from ...model.paper_fields import generate
from ...model.plan import Plan, Route
from ...model.replay import replay, short_of_demand
from ...model.scenario import Scenario
from ...planners.solve import solve
from .sweep import Figures, Sweep, figures

_PLOTTED = ("charge_time_s", "stops")
_TIME_LIMIT_S = 60


def _compare_designs(scenario: Scenario, params: dict[str, float] | None = None) -> dict[str, Figures]:
    """Measure `mct` with `params`, before and after it merges stops, beside the optimum and the paper's baseline."""
    merged = figures(scenario, "mct", params)
    return {
        "optimum": figures(scenario, "joint"),
        "before merging": {"charge_time_s": merged["delay_before_merging_s"], "stops": merged["stops_before_merging"]},
        "mct": merged,
        "set-cover": figures(scenario, "set-cover"),
    }


def _with_capacitor(alone_s: float, seed: int) -> dict[str, Figures]:
    """Compare the designs for sensors that take `alone_s` to fill when the charger is right beside them."""
    scenario = generate("delay", 100, seed)
    demand_j = alone_s * float(scenario.radio.watts(0.0))
    sensors = tuple(replace(sensor, demand_j=demand_j) for sensor in scenario.sensors)
    return _compare_designs(replace(scenario, sensors=sensors))


def _with_position_error(error_m: float, seed: int) -> dict[str, Figures]:
    """Measure the share that is charged when each sensor is `error_m` off its stated place, in a random direction."""
    stated = generate("delay", 100, seed)
    angles = np.random.default_rng([seed, 1]).uniform(0, math.tau, len(stated.sensors))
    moved = tuple(
        replace(sensor, x=sensor.x + error_m * math.cos(angle), y=sensor.y + error_m * math.sin(angle))
        for sensor, angle in zip(stated.sensors, angles, strict=True)
    )
    actual = replace(stated, sensors=moved)
    found = {}
    for epsilon in (0.05, 0.1, 0.2):
        plan = solve(stated, "mct", params={"epsilon": epsilon}, time_limit_s=_TIME_LIMIT_S)
        found[f"epsilon {epsilon:g}"] = {"share_charged": _count_charged(actual, plan) / len(moved)}
    return found


def _compare_orders(sensors: float, seed: int) -> dict[str, Figures]:
    """Measure, for each order of the stops, the most sensors that become full at any one stop."""
    scenario = generate("delay", int(sensors), seed)
    found = {}
    for order in ("shortest", "even", "even-forward"):
        stops = solve(scenario, "mct", params={"order": order}, time_limit_s=_TIME_LIMIT_S).routes[0].stops
        partial_plans = (Plan(routes=(Route("c1", stops[:done]),)) for done in range(len(stops) + 1))
        charged = [_count_charged(scenario, plan) for plan in partial_plans]
        found[order] = {"most_completions_at_a_stop": float(np.diff(charged).max())}
    return found


def _count_charged(scenario: Scenario, plan: Plan) -> int:
    short = short_of_demand(scenario, replay(scenario, plan).received_j)
    return len(scenario.sensors) - len(short)


SWEEPS = (
    Sweep(
        name="epsilon",
        title="Fig. 13, 100 sensors",
        varied="epsilon",
        values=(0.02, 0.05, 0.1, 0.17),
        plotted=_PLOTTED,
        measure=lambda epsilon, seed: _compare_designs(generate("delay", 100, seed), {"epsilon": epsilon}),
    ),
    Sweep(
        name="theta",
        title="Fig. 15 and 16, 100 sensors",
        varied="theta",
        values=(0.02, 0.05, 0.1, 0.18),
        plotted=_PLOTTED,
        measure=lambda theta, seed: _compare_designs(generate("delay", 100, seed), {"theta": theta}),
    ),
    Sweep(
        name="sensors",
        title="Fig. 18",
        varied="sensors",
        values=(50, 100, 150, 200),
        plotted=_PLOTTED,
        measure=lambda sensors, seed: _compare_designs(generate("delay", int(sensors), seed)),
    ),
    Sweep(
        name="capacitor",
        title="Fig. 19, 100 sensors",
        varied="time_alone_s",
        values=(30, 70, 110),
        plotted=("charge_time_s",),
        measure=_with_capacitor,
    ),
    Sweep(
        name="position-error",
        title="Fig. 21 and 22, 100 sensors",
        varied="error_m",
        values=(0.4, 0.8, 1.6, 3.0, 6.4),
        plotted=("share_charged",),
        measure=_with_position_error,
    ),
    Sweep(
        name="order",
        title="Fig. 10 and 12",
        varied="sensors",
        values=(100, 200),
        plotted=("most_completions_at_a_stop",),
        measure=_compare_orders,
    ),
)
