"""A scenario as the kernels read it. Runs share it, and never change it.

Where a stop would reach very many sensors, the law is cut to its near field, so that a move need look at only a few.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.outline import NO_OUTLINE
from ...kernels.costs import Costs
from ...kernels.ground import Atlas, Ground, Views, ground_of
from ...kernels.language import HUGE, doubles, longs
from ...kernels.plane import Drive
from ...kernels.power import Law, Losses
from ...kernels.sensors import Field
from ...kernels.tuning import TUNING
from ...model.charging import Friis, Radio
from ...model.checks import TOLERANCE, Floats, Indices
from ...model.solids import wall_edges
from .budget import Budget
from .problem import Problem

_TABLE_ROWS = 2048
_FAINTEST = 1e-4
"""The search overlooks a power below this share of the least that any sensor gets from its best place."""
_SMOOTH_HALF_BEAMS = 3.0
"""Further off its axis than this, a smooth beam has 0.2% of its power, which the search overlooks too."""
_ALL_ROUND = -2.0
"""A beam's edge that every direction is within."""
_NO_DEADLINE_S = 1e30
_SAMPLED_SENSORS = 200
"""About so many sensors stand for all when the near field is chosen."""


@dataclass(frozen=True, eq=False)
class Site:
    """A problem, with its sensors and its ways round the obstacles in the form that the kernels take."""

    problem: Problem
    field: Field
    atlas: Atlas
    origin: Indices
    """For each of the field's sensors, its index in the scenario, where the bystanders come last."""

    def sorted(self, values: Floats) -> Floats:
        """Return the values of the scenario's sensors in the field's order. Bystanders get zero."""
        return _in_order(values, self.origin)

    def costs(self) -> Costs:
        """Return the prices of the problem, for a run to adjust."""
        problem = self.problem
        vehicle = problem.scenario.vehicle
        return Costs(
            metre=problem.metre_cost,
            second=problem.second_cost,
            dwell=problem.dwell_cost,
            move_j_per_m=vehicle.move_j_per_m,
            travel_w=vehicle.travel_w,
            transmit_w=problem.scenario.radio.transmit_w,
            aimed=problem.has_beam,
            radian=problem.radian_cost,
            radian_s=vehicle.radian_s,
            turn_j_per_rad=vehicle.turn_j_per_rad,
            settle_s=problem.settle_s,
        )

    def ground(self, views: Views) -> Ground:
        """Return a measurer of legs for one thread."""
        return ground_of(self.atlas, views, self.problem.turns)


def survey(problem: Problem, stops_xy: Floats, most_reached: int, budget: Budget) -> Site:
    """Return the site of a problem.

    Args:
        problem: What is to be planned.
        stops_xy: The stops of a first plan, which show how far from its stop a sensor typically is.
        most_reached: With more sensors than this, the law may be cut to its near field.
        budget: Up to half of the time that it has left goes to finding the ways round the obstacles.
    """
    scenario = problem.scenario
    xy = scenario.standoff_xy
    everywhere_m = _everywhere_m(problem)
    law = _searched_law(problem, stops_xy, most_reached, everywhere_m)
    plain = scenario.receivers.is_plain and not scenario.standoff_dz.any()
    reaches_all = law.reach_m == everywhere_m and math.isinf(scenario.radio.reach_m)

    corner = xy.min(axis=0)
    sides = np.ptp(xy, axis=0)
    cell_m = max(law.reach_m / 2, math.sqrt(sides.prod() / len(xy)), sides.max() / len(xy), 1e-6)
    columns, rows = (sides // cell_m + 1).astype(int).tolist()
    cell = ((xy - corner) // cell_m).astype(int) @ (1, columns)
    origin = np.argsort(cell, kind="stable")
    field = Field(
        count=len(xy),
        x=doubles(xy[origin, 0]),
        y=doubles(xy[origin, 1]),
        scale=_in_order(1 / scenario.demand_j, origin),
        deadline_s=_in_order(np.minimum(scenario.deadline_s, _NO_DEADLINE_S), origin),
        first=longs(np.searchsorted(cell[origin], np.arange(columns * rows + 1))),
        left=float(corner[0]),
        bottom=float(corner[1]),
        cell_m=float(cell_m),
        columns=columns,
        rows=rows,
        law=law,
        dense=plain and reaches_all and law.alpha > 0 and not problem.has_beam,
        plain=plain,
        losses=_losses(problem, law, origin),
        rate_work=_rate_work(plain, scenario.receivers.absorbs),
        walls=(problem.legs.space.outline if problem.legs.space else NO_OUTLINE).walls,
        standoff_m=scenario.standoff_m,
        depot_x=scenario.depot[0],
        depot_y=scenario.depot[1],
        battery_reach_m=min(problem.places.battery_reach_m, HUGE),
    )
    return Site(problem, field, _atlas(problem, budget), origin)


def _in_order(values: Floats, origin: Indices) -> Floats:
    """Return the values of the scenario's sensors in the order `origin`, with zero for each bystander."""
    return doubles(np.r_[values, np.zeros(len(origin) - len(values))][origin])


def _rate_work(plain: bool, walls_absorb: bool) -> float:
    """Return about the work of finding one sensor's rate."""
    if plain:
        return 3.0
    return 18.0 if walls_absorb else 9.0


def _everywhere_m(problem: Problem) -> float:
    """Return a distance that is longer than any from a useful stop to a sensor."""
    scenario = problem.scenario
    points = np.vstack([scenario.standoff_xy, problem.places.best_for_each, scenario.depot, problem.origin()])
    span_m = float(np.ptp(points, axis=0).max())
    return 3 * span_m + 2 * scenario.standoff_m + float(np.abs(scenario.standoff_dz).max()) + 1e-3


def _searched_law(problem: Problem, stops_xy: Floats, most_reached: int, everywhere_m: float) -> Law:
    """Return the radio's law, cut to its near field if there are many sensors and that at least halves its reach."""
    radio = problem.scenario.radio
    reach_m = _reach_m(radio, everywhere_m)
    near_m = _near_field_m(problem, stops_xy, min(TUNING.near_field_sensors, most_reached))
    if len(problem.scenario.standoff_xy) > most_reached and near_m < reach_m / 2:
        return _law(radio, near_m, floor_w=float(radio.watts(near_m)))
    return _law(radio, reach_m, floor_w=0.0)


def _reach_m(radio: Radio, everywhere_m: float) -> float:
    """Return how far from a stop a sensor can harvest anything, up to `everywhere_m`."""
    # The search must count every sensor that the replay counts. Otherwise it takes a stop on the rim for useless,
    # and drops it. A range has some tolerance, but a table ends at its last point.
    rim_m = radio.reach_m + TOLERANCE / 2
    if not radio.watts(min(rim_m, everywhere_m)):
        rim_m = radio.reach_m * (1 + 1e-9)
    reach_m = min(everywhere_m, rim_m)
    if radio.least_w:
        return min(reach_m, max(radio.distance_at(radio.least_w), TOLERANCE))
    return reach_m


def _near_field_m(problem: Problem, stops_xy: Floats, crowd: int) -> float:
    """Return a radius that typically holds `crowd` sensors, and lies well beyond the stop that serves a sensor.

    It is infinite unless the power there is less than half of what any sensor gets from its best place.
    """
    scenario = problem.scenario
    places = problem.places
    xy = scenario.standoff_xy
    if len(xy) <= crowd or not scenario.radio.decreasing:
        return math.inf
    sample = scenario.xy[:: len(scenario.xy) // _SAMPLED_SENSORS + 1]
    to_crowd_m, _ = cKDTree(xy).query(sample, [crowd])
    to_stop_m, _ = cKDTree(stops_xy).query(sample)
    to_best_place_m = np.hypot(*(places.best_for_each - scenario.xy).T)
    near_m = max(float(np.median(to_crowd_m)), 2 * float(to_best_place_m.max()), 3 * float(np.median(to_stop_m)))
    return near_m if scenario.radio.watts(near_m) < 0.5 * places.best_watts.min() else math.inf


def _law(radio: Radio, reach_m: float, floor_w: float) -> Law:
    """Return the radio's law out to `reach_m`, less `floor_w`."""
    has_beam = radio.beam_deg != 360
    half_beam = min(math.radians(radio.beam_deg) / 2 + TOLERANCE / 2, math.pi)
    widest = min(half_beam * _SMOOTH_HALF_BEAMS, math.pi) if radio.is_smooth else half_beam
    rows_per_m = (_TABLE_ROWS - 2) / reach_m
    distances = np.minimum(np.arange(_TABLE_ROWS) / rows_per_m, min(reach_m, radio.reach_m))
    return Law(
        reach_m=reach_m,
        floor_w=floor_w,
        alpha=radio.alpha if isinstance(radio, Friis) else 0.0,
        beta=radio.beta if isinstance(radio, Friis) else 0.0,
        table=doubles(radio.watts(distances) - floor_w),
        rows_per_m=rows_per_m,
        has_beam=has_beam,
        half_beam=half_beam,
        beam=math.cos(widest) * abs(math.cos(widest)) if has_beam else _ALL_ROUND,
    )


def _losses(problem: Problem, law: Law, origin: Indices) -> Losses:
    """Return the site's physics, for sensors in the order `origin`."""
    scenario = problem.scenario
    radio = scenario.radio
    receivers = scenario.receivers
    gains: Floats = np.zeros(0)
    if receivers.gains is not None:
        gains = np.pad(receivers.gains, ((0, len(scenario.bystanders)), (0, 0)))[origin]
    half_beam = math.radians(radio.beam_deg) / 2
    return Losses(
        law=law,
        dz_square=doubles(scenario.standoff_dz[origin] ** 2),
        gains=doubles(gains),
        faces=wall_edges(scenario.obstacles) if receivers.absorbs else NO_OUTLINE.walls,
        wall_loss=radio.wall_db_per_m * math.log(10) / 10 if receivers.absorbs else 0.0,
        least_w=max(radio.least_w * (1 + 1e-5), _FAINTEST * float(problem.places.best_watts.min())),
        beam_variance=half_beam**2 / math.log(4) if radio.is_smooth else 0.0,  # half the power at `half_beam`
        range_m=min(radio.reach_m, HUGE),
        parking_m=receivers.parking_m,
        heading_variance=receivers.heading_rad**2 / 3,  # that of a uniform error
    )


def _atlas(problem: Problem, budget: Budget) -> Atlas:
    """Return the paths round the obstacles or, if they would take half of the time that is left, open ground."""
    vehicle = problem.scenario.vehicle
    space = problem.legs.space
    drive = Drive(speed=vehicle.speed_m_s, accel=vehicle.accel_m_s2 or 0.0)
    patience = budget.part(budget.left_s / 2)
    atlas = space.atlas(drive, patience.spent) if space else None
    return atlas or Atlas(corners=NO_OUTLINE.corners, drive=drive, metres=np.zeros(0), seconds=np.zeros(0))
