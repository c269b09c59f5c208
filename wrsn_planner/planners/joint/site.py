"""A scenario as the kernels read it. Runs share it, and never change it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.outline import NO_OUTLINE
from ...kernels.ground import Atlas, Ground, Views, ground_of
from ...kernels.language import HUGE, doubles, longs
from ...kernels.plane import Drive
from ...kernels.routes import Costs
from ...kernels.sensors import Field, Law, Losses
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


@dataclass(frozen=True, eq=False)
class Site:
    """`origin` gives each of the field's sensors its place in the scenario, where the bystanders come last."""

    problem: Problem
    field: Field
    atlas: Atlas
    origin: Indices

    def sorted(self, values: Floats) -> Floats:
        """A value for each of the scenario's sensors, in the field's order. Bystanders get zero."""
        return _in_order(values, self.origin)

    def costs(self) -> Costs:
        """The prices of the problem, for a run to adjust."""
        problem, vehicle = self.problem, self.problem.scenario.vehicle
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
        """A measurer of legs for one thread."""
        return ground_of(self.atlas, views, self.problem.turns)


def survey(problem: Problem, stops_xy: Floats, most_reached: int, budget: Budget) -> Site:
    """Where a stop would reach more than `most_reached` sensors, the law is cut to its near field."""
    scenario, places = problem.scenario, problem.places
    radio = scenario.radio
    xy = scenario.standoff_xy
    span_m = float(np.ptp(np.vstack([xy, places.best_for_each, scenario.depot, problem.origin()]), axis=0).max())
    everywhere_m = 3 * span_m + 2 * scenario.standoff_m + float(np.abs(scenario.standoff_dz).max()) + 1e-3
    # The search must count every sensor that the replay counts. Otherwise it takes a stop on the rim for useless,
    # and drops it. A range has some tolerance, but a table ends at its last point.
    rim_m = radio.reach_m + TOLERANCE / 2
    reach_m = min(everywhere_m, rim_m if radio.watts(min(rim_m, everywhere_m)) else radio.reach_m * (1 + 1e-9))
    reach_m = min(reach_m, max(radio.distance_at(radio.least_w), TOLERANCE)) if radio.least_w else reach_m
    plain = scenario.receivers.is_plain and not scenario.standoff_dz.any()
    near_m = _near_field_m(problem, stops_xy, min(TUNING.near_field_sensors, most_reached))
    cut = len(xy) > most_reached and near_m < reach_m / 2
    law = _law(radio, near_m, float(radio.watts(near_m))) if cut else _law(radio, reach_m, 0.0)

    low, sides = xy.min(axis=0), np.ptp(xy, axis=0)
    cell_m = max(law.reach_m / 2, math.sqrt(sides.prod() / len(xy)), sides.max() / len(xy), 1e-6)
    columns, rows = (sides // cell_m + 1).astype(int).tolist()
    cell = ((xy - low) // cell_m).astype(int) @ (1, columns)
    origin = np.argsort(cell, kind="stable")
    field = Field(
        count=len(xy),
        x=doubles(xy[origin, 0]),
        y=doubles(xy[origin, 1]),
        scale=_in_order(1 / scenario.demand_j, origin),
        deadline_s=_in_order(np.minimum(scenario.deadline_s, 1e30), origin),
        first=longs(np.searchsorted(cell[origin], np.arange(columns * rows + 1))),
        left=float(low[0]),
        bottom=float(low[1]),
        cell_m=float(cell_m),
        columns=columns,
        rows=rows,
        law=law,
        dense=plain
        and law.reach_m == everywhere_m
        and math.isinf(radio.reach_m)
        and law.alpha > 0
        and not problem.has_beam,
        plain=plain,
        losses=_losses(problem, law, origin),
        rate_work=3.0 if plain else 9.0 + 9.0 * scenario.receivers.absorbs,
        walls=(problem.legs.space.outline if problem.legs.space else NO_OUTLINE).walls,
        standoff_m=scenario.standoff_m,
        depot_x=scenario.depot[0],
        depot_y=scenario.depot[1],
        battery_reach_m=min(places.battery_reach_m, HUGE),
    )
    return Site(problem, field, _atlas(problem, budget), origin)


def _losses(problem: Problem, law: Law, origin: Indices) -> Losses:
    scenario = problem.scenario
    radio, receivers = scenario.radio, scenario.receivers
    gains = (
        np.zeros(0)
        if receivers.gains is None
        else np.pad(receivers.gains, ((0, len(scenario.bystanders)), (0, 0)))[origin]
    )
    return Losses(
        law=law,
        dz_square=doubles(scenario.standoff_dz[origin] ** 2),
        gains=doubles(gains),
        faces=wall_edges(scenario.obstacles) if receivers.absorbs else NO_OUTLINE.walls,
        wall_loss=radio.wall_db_per_m * math.log(10) / 10 * receivers.absorbs,
        least_w=max(radio.least_w * (1 + 1e-5), _FAINTEST * float(problem.places.best_watts.min())),
        width=(math.radians(radio.beam_deg) / 2) ** 2 / math.log(4) * radio.is_smooth,
        range_m=min(radio.reach_m, HUGE),
        parking_m=receivers.parking_m,
        heading_variance=receivers.heading_rad**2 / 3,
    )


def _in_order(values: Floats, origin: Indices) -> Floats:
    return doubles(np.r_[values, np.zeros(len(origin) - len(values))][origin])


def _near_field_m(problem: Problem, stops_xy: Floats, crowd: int) -> float:
    """How far the nearest `crowd` sensors reach; well beyond a typical sensor's stop, and where power has halved."""
    scenario, places, xy = problem.scenario, problem.places, problem.scenario.standoff_xy
    if len(xy) <= crowd or not scenario.radio.decreasing:
        return math.inf
    some = scenario.xy[:: len(scenario.xy) // 200 + 1]
    near_m = max(
        float(np.median(cKDTree(xy).query(some, [crowd])[0])),
        2 * float(np.hypot(*(places.best_for_each - scenario.xy).T).max()),
        3 * float(np.median(cKDTree(stops_xy).query(some)[0])),
    )
    return near_m if scenario.radio.watts(near_m) < 0.5 * places.best_watts.min() else math.inf


def _law(radio: Radio, reach_m: float, floor_w: float) -> Law:
    half_beam = min(math.radians(radio.beam_deg) / 2 + TOLERANCE / 2, math.pi)
    cut = min(half_beam * (_SMOOTH_HALF_BEAMS if radio.is_smooth else 1.0), math.pi)
    rows_per_m = (_TABLE_ROWS - 2) / reach_m
    return Law(
        reach_m=reach_m,
        floor_w=floor_w,
        alpha=radio.alpha if isinstance(radio, Friis) else 0.0,
        beta=radio.beta if isinstance(radio, Friis) else 0.0,
        table=doubles(
            radio.watts(np.minimum(np.arange(_TABLE_ROWS) / rows_per_m, min(reach_m, radio.reach_m))) - floor_w
        ),
        rows_per_m=rows_per_m,
        half_beam=half_beam,
        beam=-2.0 if radio.beam_deg == 360 else math.cos(cut) * abs(math.cos(cut)),
    )


def _atlas(problem: Problem, budget: Budget) -> Atlas:
    """The paths round the obstacles or, if they would take half of the time that is left, open ground."""
    vehicle, space = problem.scenario.vehicle, problem.legs.space
    drive, patience = Drive(speed=vehicle.speed_m_s, accel=vehicle.accel_m_s2 or 0.0), budget.part(budget.left_s / 2)
    atlas = space.atlas(drive, patience.spent) if space else None
    return atlas or Atlas(corners=NO_OUTLINE.corners, drive=drive, metres=np.zeros(0), seconds=np.zeros(0))
