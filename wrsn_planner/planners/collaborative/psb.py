"""Push-Shuttle-Back: PSB (Section 4), and DBP-PSB with detachable battery packs (Section 5).

Each charger serves one segment of a line from the depot, and the segment's far end is its turning point. There it fills
the outer chargers, those that go farther (Push). It drives to and fro to fetch more energy from the next charger in
(Shuttle), and gives the outer ones enough to cross its segment on their way home (Back).
"""

from collections.abc import Sequence
from functools import partial

from ...geometry.lines import rays
from ...model.checks import Indices
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from .chain import Chain
from .exchange import top_up_cost_j
from .schedule import Schedule, cost_per_metre
from .track import Segment, sensor_track

_PUSH_SHARE = 0.5
"""Sensors are half charged on the way out, and filled on the way back."""
_MOST_COUNTS_LISTED = 12


def push_shuttle_back(scenario: Scenario, job: Job) -> Plan:
    """Plan with PSB, for each side of the depot in turn."""
    return _plan(scenario, rays(scenario.depot, scenario.xy), packs=False)


def psb_with_packs(scenario: Scenario, job: Job) -> Plan:
    """Plan with DBP-PSB, for each side of the depot in turn."""
    return _plan(scenario, rays(scenario.depot, scenario.xy), packs=True)


def psb_along_a_tour(scenario: Scenario, job: Job) -> Plan:
    """Plan with H-DBP-PSB, which treats a tour of the sensors as the line.

    Turning points follow from lengths along the tour, but chargers with no sensor to serve drive straight.
    """
    return _plan(scenario, [job.tour(scenario, scenario.xy)], packs=True)


def spare_after_push_j(
    scenario: Scenario, outer_chargers: int, segment: Segment, *, packs: bool, push_share: float
) -> float:
    """Return the joules that a segment's charger has to spare after the Push phase (Eq. 3).

    It drives out, delivers `push_share` of its loads, fills the chargers that go farther, and keeps enough to drive
    back. The farthest charger does not shuttle, so its one battery must do for the whole of its loads.
    """
    one_way_j = cost_per_metre(scenario) * segment.length_m
    delivered_share = push_share if outer_chargers else 1.0
    battery_j = scenario.vehicle.capacity_j - one_way_j - segment.sent_j * delivered_share
    if not packs:
        # Its own way back, and what each outer charger spent in crossing, with the loss in passing that on.
        return battery_j - one_way_j * (1 + outer_chargers / scenario.fleet.charger_efficiency)
    for _ in range(outer_chargers):
        if battery_j < one_way_j:
            break
        battery_j -= top_up_cost_j(scenario, battery_j, one_way_j)
    return battery_j - one_way_j


def _plan(scenario: Scenario, orders: Sequence[Indices], packs: bool) -> Plan:
    """Run one cycle of Push, Shuttle and Back for each order of sensors, all with the same chargers."""
    schedule = Schedule(scenario, packs)
    spare_j = partial(spare_after_push_j, scenario, packs=packs, push_share=_PUSH_SHARE)
    for order in orders:
        segments = sensor_track(scenario, order).divide(spare_j)
        schedule.ensure_chargers(len(segments))
        Chain(schedule, range(len(segments)), segments, _PUSH_SHARE).run()
    return schedule.plan(shuttles=_list_shuttles(schedule))


def _list_shuttles(schedule: Schedule) -> str:
    """Return each charger's number of shuttles as text, shortened for a large fleet."""
    counts = [str(charger.shuttles) for charger in schedule.chargers]
    if len(counts) > _MOST_COUNTS_LISTED:
        counts = [*counts[: _MOST_COUNTS_LISTED // 2], "...", counts[-1]]
    return ", ".join(counts)
