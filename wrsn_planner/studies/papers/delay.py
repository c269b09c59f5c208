"""Minimum charging delay, Sections IV and V."""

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


def _designs(scenario: Scenario, **params: float) -> dict[str, Figures]:
    merged = figures(scenario, "mct", **params)  # type: ignore[arg-type]
    return {
        "optimum": figures(scenario, "joint"),
        "before merging": {"charge_time_s": merged["delay_before_merging_s"], "stops": merged["stops_before_merging"]},
        "mct": merged,
        "set-cover": figures(scenario, "set-cover"),
    }


def _capacitors(alone_s: float, seed: int) -> dict[str, Figures]:
    scenario = generate("delay", 100, seed)
    demand_j = alone_s * float(scenario.radio.watts(0.0))
    return _designs(replace(scenario, sensors=tuple(replace(s, demand_j=demand_j) for s in scenario.sensors)))


def _misplaced(error_m: float, seed: int) -> dict[str, Figures]:
    """Each sensor is really that far from where the planner was told, in a random direction."""
    told = generate("delay", 100, seed)
    angles = np.random.default_rng([seed, 1]).uniform(0, math.tau, len(told.sensors))
    moved = [
        replace(s, x=s.x + error_m * math.cos(a), y=s.y + error_m * math.sin(a))
        for s, a in zip(told.sensors, angles, strict=True)
    ]
    plans = {f"epsilon {e:g}": solve(told, "mct", params={"epsilon": e}, time_limit_s=60) for e in (0.05, 0.1, 0.2)}
    return {
        name: {"share_charged": _full(replace(told, sensors=tuple(moved)), plan) / len(moved)}
        for name, plan in plans.items()
    }


def _orders(sensors: float, seed: int) -> dict[str, Figures]:
    scenario, found = generate("delay", int(sensors), seed), {}
    for order in ("shortest", "even", "even-forward"):
        stops = solve(scenario, "mct", params={"order": order}, time_limit_s=60).routes[0].stops
        full = [_full(scenario, Plan(routes=(Route("c1", stops[:k]),))) for k in range(len(stops) + 1)]
        found[order] = {"most_completions_at_a_stop": float(np.diff(full).max())}
    return found


def _full(scenario: Scenario, plan: Plan) -> int:
    return len(scenario.sensors) - len(short_of_demand(scenario, replay(scenario, plan).received_j))


SWEEPS = (
    Sweep(
        "epsilon",
        "Fig. 13, 100 sensors",
        "epsilon",
        (0.02, 0.05, 0.1, 0.17),
        _PLOTTED,
        lambda e, seed: _designs(generate("delay", 100, seed), epsilon=e),
    ),
    Sweep(
        "theta",
        "Fig. 15 and 16, 100 sensors",
        "theta",
        (0.02, 0.05, 0.1, 0.18),
        _PLOTTED,
        lambda t, seed: _designs(generate("delay", 100, seed), theta=t),
    ),
    Sweep(
        "sensors",
        "Fig. 18",
        "sensors",
        (50, 100, 150, 200),
        _PLOTTED,
        lambda n, seed: _designs(generate("delay", int(n), seed)),
    ),
    Sweep("capacitor", "Fig. 19, 100 sensors", "time_alone_s", (30, 70, 110), _PLOTTED[:1], _capacitors),
    Sweep(
        "position-error",
        "Fig. 21 and 22, 100 sensors",
        "error_m",
        (0.4, 0.8, 1.6, 3.0, 6.4),
        ("share_charged",),
        _misplaced,
    ),
    Sweep("order", "Fig. 10 and 12", "sensors", (100, 200), ("most_completions_at_a_stop",), _orders),
)
