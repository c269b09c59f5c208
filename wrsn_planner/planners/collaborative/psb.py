"""PSB (Section 4) and DBP-PSB (Section 5)."""

from collections.abc import Sequence
from functools import partial

from ...geometry.lines import rays
from ...model.checks import Indices
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from .chain import Chain
from .schedule import Schedule, cost_per_metre, exchange
from .track import Segment, sensor_track


def push_shuttle_back(scenario: Scenario, job: Job) -> Plan:
    """PSB."""
    return _plan(scenario, rays(scenario.depot, scenario.xy), packs=False)


def with_packs(scenario: Scenario, job: Job) -> Plan:
    """DBP-PSB."""
    return _plan(scenario, rays(scenario.depot, scenario.xy), packs=True)


def along_a_tour(scenario: Scenario, job: Job) -> Plan:
    """H-DBP-PSB. Turning points follow from lengths along the tour; chargers with no sensor to serve go straight."""
    return _plan(scenario, [job.tour(scenario, scenario.xy)], packs=True)


def _plan(scenario: Scenario, orders: Sequence[Indices], packs: bool) -> Plan:
    schedule = Schedule(scenario, packs)
    for order in orders:
        segments = sensor_track(scenario, order).divide(partial(spare_after_push_j, scenario, packs, 0.5))
        schedule.enlist(len(segments))
        Chain(schedule, range(len(segments)), segments, push_share=0.5).run()
    counts = [str(charger.shuttles) for charger in schedule.chargers]
    return schedule.plan(shuttles=", ".join(counts if len(counts) <= 12 else [*counts[:6], "...", counts[-1]]))


def spare_after_push_j(scenario: Scenario, packs: bool, push_share: float, i: int, segment: Segment) -> float:
    """Eq. 3: Ci drives out, half-charges its sensors, fills the i - 1 others, and keeps enough to drive back.

    C1 does not shuttle, so one battery must do for both halves.
    """
    one_way_j = cost_per_metre(scenario) * segment.length_m
    battery_j = scenario.vehicle.capacity_j - one_way_j - segment.sent_j * (1.0 if i == 1 else push_share)
    if not packs:
        return battery_j - one_way_j * (1 + (i - 1) / scenario.fleet.charger_efficiency)
    for _ in range(i - 1):
        if battery_j < one_way_j:
            break
        battery_j -= top_up_cost_j(scenario, battery_j, one_way_j)
    return battery_j - one_way_j


def top_up_cost_j(scenario: Scenario, held_j: float, missing_j: float) -> float:
    """What it costs a charger that holds `held_j` to fill another, with packs.

    The cost jumps where the giver runs out of full packs, and the search for a turning point ends right on that jump.
    So it is judged with a little less, or rounding could put the real schedule on the dear side.
    """
    held_j -= 1e-7 * scenario.vehicle.capacity_j
    return sum(sent_j for sent_j, _ in exchange(scenario, True, held_j, float("inf"), missing_j, missing_j))
