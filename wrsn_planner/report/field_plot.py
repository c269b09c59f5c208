"""A plan seen from above: the field, the stops, their ranges and the tours."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.patches import PathPatch, Wedge
from matplotlib.path import Path
from numpy.typing import NDArray

from ..model.plan import Metrics, Plan, Stop
from ..model.replay import replay, short_of_demand
from ..model.scenario import Scenario
from .figures import CHARGED, SHORT, colour, literal
from .shading import DECADES, Shading, shade

_MOST_LABELS = 30


def draw_plan(axes: Axes, scenario: Scenario, plan: Plan, shaded: bool = False) -> None:
    """Draw the field and the plan, under a title that gives its main figures. If `shaded`, show its energy too."""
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
            axes.scatter(spots[:, 0], spots[:, 1], s=sizes, c="white", edgecolors=colour(k), zorder=3, label=label)
            draw_ranges(axes, scenario, [] if shaded else stops, colour(k), labelled=not k)
    if shaded:
        _draw_energy(axes, shade(scenario, plan))
    axes.set_title(headline(scenario, plan.algorithm, result.metrics), fontsize=11)


def _draw_energy(axes: Axes, shading: Shading) -> None:
    least_j, most_j = (shading.demand_j * 10**decade for decade in DECADES)
    colours = LinearSegmentedColormap.from_list("energy", ["white", "#ffe9a8", "#f6b04d", "#e0662e"])
    image = axes.imshow(
        np.maximum(shading.joules, least_j),
        colours,
        LogNorm(least_j, most_j),
        origin="lower",
        extent=shading.box,
        zorder=-1,
    )
    bar = axes.inset_axes((1.02, 0.2, 0.025, 0.6))
    axes.figure.colorbar(image, bar, label="energy at the transmitter's height (J)")


def headline(scenario: Scenario, algorithm: str, metrics: Metrics) -> str:
    """A plan's main figures, the objective first."""
    figures = {
        "utility": f"utility {metrics.utility:.1f} of {len(scenario.sensors)}",
        "charge_time": f"{metrics.charge_time_s:,.1f} s charging",
        "makespan": f"{metrics.makespan_s:,.0f} s",
        "chargers": f"{metrics.chargers} charger(s), {metrics.energy_j:.4g} J",
    }
    stops = "" if scenario.by_contact else f", {metrics.stops} stop(s)"
    objective = figures.get(scenario.objective, f"{metrics.energy_j:,.1f} J")
    return f"{literal(algorithm)}: {objective}, {metrics.length_m:,.0f} m{stops}"


def draw_field(axes: Axes, scenario: Scenario, charged: NDArray[np.bool_]) -> None:
    """Draw the obstacles, the depot and the sensors."""
    if scenario.obstacles:
        axes.add_collection(PolyCollection(scenario.obstacles, facecolors="0.6", edgecolors="0.6", linewidths=0.3))
    size = float(np.clip(2500 / max(len(charged), 1), 2, 30))
    for chosen, tint, marker, label in ((charged, CHARGED, "o", "sensor"), (~charged, SHORT, "x", "sensor, not full")):
        if chosen.any():
            axes.scatter(
                scenario.xy[chosen, 0], scenario.xy[chosen, 1], s=size, c=tint, marker=marker, zorder=4, label=label
            )
    if len(scenario.sensors) <= _MOST_LABELS:
        for sensor in scenario.sensors:
            axes.annotate(literal(sensor.id), (sensor.x, sensor.y), (5, 5), textcoords="offset points", fontsize=8)
    axes.scatter(*scenario.depot, 70, "black", marker="s", zorder=5, label="depot")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")


def shown_range(scenario: Scenario) -> tuple[float, str]:
    """How far a beam is drawn, and what that distance is."""
    if scenario.by_contact:
        return math.inf, ""
    radio = scenario.radio
    weak_m = radio.distance_at(0.05 * float(radio.most_watts(scenario.vehicle.standoff_m)))
    return (radio.reach_m, "range") if radio.reach_m < 1.5 * weak_m else (weak_m, "5% of full power")


def draw_ranges(axes: Axes, scenario: Scenario, stops: list[Stop], tint: str, labelled: bool) -> None:
    """The beam at each stop."""
    radius, label = shown_range(scenario)
    if math.isinf(radius) or not stops:
        return
    wedges = []
    for stop in stops:
        middle, half = (0.0, 180.0) if stop.yaw is None else (math.degrees(stop.yaw), scenario.radio.beam_deg / 2)
        wedges.append(Wedge(stop.position, radius, middle - half, middle + half).get_path())
    # One path, so that overlaps do not darken; and as an artist, so that it does not widen the view.
    axes.add_artist(PathPatch(Path.make_compound_path(*wedges), color=tint, alpha=0.12, linewidth=0, zorder=0))
    axes.fill([], [], color=tint, alpha=0.15, linewidth=0, label=label if labelled else None)
