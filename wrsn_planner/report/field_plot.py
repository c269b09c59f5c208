"""A plan seen from above: the field, the stops, their ranges and the tours.

A replay works out what a plan gives each sensor. Under the `utility` objective, only what comes by a sensor's deadline
counts. Shading colours the floor by the energy that a sensor would gather there, on a logarithmic scale about the
median demand. A scenario that charges `by_contact` has no beam to draw.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.patches import PathPatch, Wedge
from matplotlib.path import Path

from ..model.berths import berths_of
from ..model.checks import Floats
from ..model.errors import InputError
from ..model.plan import Metrics, Plan, Stop
from ..model.replay import replay, short_of_demand
from ..model.scenario import Scenario
from .figures import CHARGED_COLOUR, MOST_NAMED_CHARGERS, SHORT_COLOUR, colour, escape_math
from .shading import HIGHEST_DECADE, LOWEST_DECADE, Shading, shade

_MOST_NAMED_SENSORS = 30


class DrawnRange(NamedTuple):
    """How far a beam is drawn, and what a legend calls that distance. It is infinite for contact charging."""

    radius_m: float
    label: str


def draw_plan(axes: Axes, scenario: Scenario, plan: Plan, shaded: bool = False) -> None:
    """Draw the field and the plan, under a title that gives its main figures. If `shaded`, show its energy too."""
    result = replay(scenario, plan)
    draw_field(axes, scenario, result.in_time_j if scenario.objective == "utility" else result.received_j)
    _draw_berths(axes, scenario, plan)
    longest_s = max((stop.dwell_s for route in plan.routes for stop in route.stops), default=0.0)
    for index, route in enumerate(plan.routes):
        tint = colour(index)
        name = escape_math(route.charger) if len(plan.routes) > 1 else "tour"
        path = np.array(route.corners(scenario.depot))
        axes.plot(*path.T, color=tint, linewidth=1.2, label=name if index < MOST_NAMED_CHARGERS else None)
        stops = [stop for stop in route.stops if stop.dwell_s]
        if not stops:
            continue
        sizes = [10 + 70 * stop.dwell_s / longest_s for stop in stops]
        label = "stop (area: dwell)" if index == 0 else None
        spots = np.array([stop.position for stop in stops])
        axes.scatter(spots[:, 0], spots[:, 1], s=sizes, c="white", edgecolors=tint, zorder=3, label=label)
        if not shaded:
            draw_beams(axes, scenario, stops, tint, labelled=index == 0)
    if shaded:
        _draw_shading(axes, shade(scenario, plan))
    axes.set_title(plan_title(scenario, plan.algorithm, result.metrics), fontsize=11)


def _draw_berths(axes: Axes, scenario: Scenario, plan: Plan) -> None:
    """Draw each charger's berth in its colour. A site with no room for berths still has its plan drawn."""
    with suppress(InputError):
        berths = berths_of(scenario, [route.charger for route in plan.routes])
        for index, berth in enumerate(berths.values()):
            label = "berth" if index == 0 else None
            axes.scatter(*berth, 130, "none", marker="s", edgecolors=colour(index), zorder=5, label=label)


def plan_title(scenario: Scenario, algorithm: str, metrics: Metrics) -> str:
    """Return a line with a plan's main figures, the objective first."""
    by_objective = {
        "utility": f"utility {metrics.utility:.1f} of {len(scenario.sensors)}",
        "charge_time": f"{metrics.charge_time_s:,.1f} s charging",
        "makespan": f"{metrics.makespan_s:,.0f} s",
        "chargers": f"{metrics.chargers} charger(s), {metrics.energy_j:.4g} J",
    }
    objective = by_objective.get(scenario.objective, f"{metrics.energy_j:,.1f} J")
    stops = "" if scenario.by_contact else f", {metrics.stops} stop(s)"
    return f"{escape_math(algorithm)}: {objective}, {metrics.length_m:,.0f} m{stops}"


def draw_field(axes: Axes, scenario: Scenario, received_j: Floats) -> None:
    """Draw the obstacles, the depot and the sensors. A sensor that has received less than its demand is a cross."""
    if scenario.obstacles:
        axes.add_collection(PolyCollection(scenario.obstacles, facecolors="0.6", edgecolors="0.6", linewidths=0.3))
    short_ids = set(short_of_demand(scenario, received_j))
    is_short = np.array([sensor.id in short_ids for sensor in scenario.sensors], dtype=bool)
    size = float(np.clip(2500 / max(len(scenario.sensors), 1), 2, 30))
    _draw_sensors(axes, scenario.xy[~is_short], size, CHARGED_COLOUR, marker="o", label="sensor")
    _draw_sensors(axes, scenario.xy[is_short], size, SHORT_COLOUR, marker="x", label="sensor, not full")
    if len(scenario.sensors) <= _MOST_NAMED_SENSORS:
        for sensor in scenario.sensors:
            axes.annotate(escape_math(sensor.id), (sensor.x, sensor.y), (5, 5), textcoords="offset points", fontsize=8)
    axes.scatter(*scenario.depot, 70, "black", marker="s", zorder=5, label="depot")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")


def drawn_range(scenario: Scenario) -> DrawnRange:
    """Return the radio's range or, if its power fades long before that, the distance at which little is left."""
    if scenario.by_contact:
        return DrawnRange(math.inf, "")
    radio = scenario.radio
    # Full power is the most at the stand-off, the nearest to a sensor that the robot may transmit.
    full_w = float(radio.most_watts(scenario.standoff_m))
    weak_m = radio.distance_at(0.05 * full_w)
    if radio.reach_m < 1.5 * weak_m:
        return DrawnRange(radio.reach_m, "range")
    return DrawnRange(weak_m, "5% of full power")


def beam_edges_deg(scenario: Scenario, yaw: float | None) -> tuple[float, float]:
    """Return the headings between which a beam lies. With no `yaw`, or by contact, it is the whole circle."""
    if yaw is None or scenario.by_contact:
        return -180.0, 180.0
    middle_deg = math.degrees(yaw)
    half_deg = scenario.radio.beam_deg / 2
    return middle_deg - half_deg, middle_deg + half_deg


def draw_beams(axes: Axes, scenario: Scenario, stops: list[Stop], tint: str, labelled: bool) -> None:
    """Draw the beam at each stop. If `labelled`, the legend gets an entry for them."""
    radius_m, label = drawn_range(scenario)
    if math.isinf(radius_m) or not stops:
        return
    wedges = [Wedge(stop.position, radius_m, *beam_edges_deg(scenario, stop.yaw)).get_path() for stop in stops]
    # One path, so that overlaps do not darken; and as an artist, so that it does not widen the view.
    axes.add_artist(PathPatch(Path.make_compound_path(*wedges), color=tint, alpha=0.12, linewidth=0, zorder=0))
    axes.fill([], [], color=tint, alpha=0.15, linewidth=0, label=label if labelled else None)


def _draw_sensors(axes: Axes, xy: Floats, size: float, tint: str, marker: str, label: str) -> None:
    if len(xy):
        axes.scatter(xy[:, 0], xy[:, 1], s=size, c=tint, marker=marker, zorder=4, label=label)


def _draw_shading(axes: Axes, shading: Shading) -> None:
    least_j = shading.demand_j * 10**LOWEST_DECADE
    most_j = shading.demand_j * 10**HIGHEST_DECADE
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
