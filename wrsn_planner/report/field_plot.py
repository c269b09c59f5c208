"""A plan seen from above: the field, the stops, their ranges and the tours."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Wedge
from numpy.typing import NDArray

from ..model.plan import Plan, Stop
from ..model.replay import replay, short_of_demand
from ..model.scenario import Scenario
from .figures import CHARGED, SHORT, colour, legend_below, literal

_MOST_LABELS = 30


def field_figure(scenario: Scenario, plan: Plan) -> Figure:
    """One plan, with a legend."""
    figure = Figure(figsize=(7, 7), layout="constrained")
    axes = figure.subplots()
    draw_plan(axes, scenario, plan)
    legend_below(axes)
    return figure


def draw_plan(axes: Axes, scenario: Scenario, plan: Plan) -> None:
    """Draw the field and the plan, under a title that gives its main figures."""
    result = replay(scenario, plan)
    short = set(short_of_demand(scenario, result.in_time_j if scenario.objective == "utility" else result.received_j))
    draw_field(axes, scenario, np.array([sensor.id not in short for sensor in scenario.sensors], dtype=bool))
    longest = max((stop.dwell_s for route in plan.routes for stop in route.stops), default=0.0)
    for k, route in enumerate(plan.routes):
        name = literal(route.charger) if len(plan.routes) > 1 else "tour"
        path = np.array(route.corners(scenario.depot))
        axes.plot(*path.T, color=colour(k), linewidth=1.2, label=name if k < 8 else None)
        if stops := [stop for stop in route.stops if stop.dwell_s]:
            sizes = [10 + 70 * stop.dwell_s / longest for stop in stops]
            label = None if k else "stop (area: dwell)"
            spots = np.array([stop.position for stop in stops])
            axes.scatter(*spots.T, sizes, "white", edgecolors=colour(k), zorder=3, label=label)
            _draw_ranges(axes, scenario, stops, colour(k), labelled=not k)
    metrics = result.metrics
    figures = {
        "utility": f"utility {metrics.utility:.1f} of {len(scenario.sensors)}",
        "charge_time": f"{metrics.charge_time_s:,.1f} s charging",
        "makespan": f"{metrics.makespan_s:,.0f} s",
        "chargers": f"{metrics.chargers} charger(s), {metrics.energy_j:,.0f} J",
    }
    headline = figures.get(scenario.objective, f"{metrics.energy_j:,.1f} J")
    stop_count = "" if scenario.by_contact else f", {metrics.stops} stops"
    axes.set_title(f"{literal(plan.algorithm)}: {headline}, {metrics.length_m:,.1f} m{stop_count}", fontsize=11)


def draw_field(axes: Axes, scenario: Scenario, charged: NDArray[np.bool_]) -> None:
    """Draw the obstacles, the depot and the sensors."""
    if scenario.obstacles:
        axes.add_collection(PolyCollection(scenario.obstacles, facecolors="0.6", edgecolors="0.6", linewidths=0.3))
    size = float(np.clip(2500 / max(len(charged), 1), 2, 30))
    for chosen, shade, marker, label in ((charged, CHARGED, "o", "sensor"), (~charged, SHORT, "x", "sensor, not full")):
        if chosen.any():
            axes.scatter(*scenario.xy[chosen].T, size, shade, marker=marker, zorder=4, label=label)
    if len(scenario.sensors) <= _MOST_LABELS:
        for sensor in scenario.sensors:
            axes.annotate(literal(sensor.id), (sensor.x, sensor.y), (5, 5), textcoords="offset points", fontsize=8)
    axes.scatter(*scenario.depot, 70, "black", marker="s", zorder=5, label="depot")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")


def _draw_ranges(axes: Axes, scenario: Scenario, stops: list[Stop], shade: str, labelled: bool) -> None:
    if scenario.by_contact:
        return
    radio = scenario.radio
    radius, label = radio.reach_m, "range"
    if math.isinf(radius):
        radius, label = radio.distance_at(0.1 * float(radio.most_watts(0.0))), "a tenth of full power"
    if math.isinf(radius):
        return
    wedges = []
    for stop in stops:
        middle, half = (0.0, 180.0) if stop.yaw is None else (math.degrees(stop.yaw), radio.beam_deg / 2)
        wedges.append(Wedge(stop.position, radius, middle - half, middle + half))
    axes.add_collection(PatchCollection(wedges, facecolors=shade, edgecolors="none", alpha=0.07), autolim=False)
    axes.fill([], [], color=shade, alpha=0.15, linewidth=0, label=label if labelled else None)
