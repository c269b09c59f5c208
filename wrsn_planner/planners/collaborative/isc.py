"""ISC: the fewest chargers, each shuttling over a gap of almost half its range, B / 2c - epsilon (Section 3).

ISC is infinite-shuttle charging. The chargers form a chain from the depot, and each carries energy over its own gap to
the next. B is a full battery and c the joules of a metre, so a round trip over B / 2c leaves nothing to hand on. The
smaller epsilon is, the less each trip carries, and the more trips it takes.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geometry.disks import distances
from ...geometry.lines import rays
from ...model.errors import InputError
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from .chain import Chain
from .limits import MOST_CHARGERS, TooLargeError, refuse_if_too_large
from .schedule import Schedule, cost_per_metre
from .track import Track, sensor_track

_LEAST_GAP_M = 1e-9
_ROUNDING_SHARE_OF_GAP = 1e-9


def infinite_shuttle(scenario: Scenario, job: Job) -> Plan:
    """Plan with ISC, with a finite epsilon. In the plane, each bearing from the depot gets a round of its own."""
    half_range_m = scenario.vehicle.capacity_j / 2 / cost_per_metre(scenario)
    farthest_m = float(distances(scenario.xy, scenario.depot).max())
    fewest = fewest_chargers(scenario, farthest_m)
    even_gap_m = max(farthest_m / fewest, _LEAST_GAP_M)
    epsilon_m = job.params["epsilon_m"] or half_range_m - even_gap_m
    gap_m = half_range_m - epsilon_m
    if gap_m <= 0:
        raise InputError(f"epsilon_m: must be below B / 2c, which is {half_range_m:g} m")

    tracks = [sensor_track(scenario, ray) for ray in rays(scenario.depot, scenario.xy)]
    counts = [_count_gaps(math.dist(track.corners[-1], scenario.depot), gap_m) for track in tracks]
    if max(counts) > MOST_CHARGERS:
        raise TooLargeError(f"the schedule needs {max(counts):,} chargers, and the limit is {MOST_CHARGERS:,}")

    schedule = Schedule(scenario)
    schedule.ensure_chargers(max(counts))
    chains = [even_chain(schedule, range(count), track) for track, count in zip(tracks, counts, strict=True)]
    refuse_if_too_large(sum(chain.estimated_transfers() for chain in chains))
    for chain in chains:
        chain.run()

    plan = schedule.plan(epsilon_m=half_range_m - gap_m)
    if scenario.objective == "chargers":
        return replace(plan, bound=fewest)
    return plan


def fewest_chargers(scenario: Scenario, farthest_m: float) -> int:
    """Return the fewest chargers that can reach `farthest_m`. Each adds less than B / 2c to the reach (Theorem 1)."""
    round_trip_j = 2 * cost_per_metre(scenario) * farthest_m
    return int(round_trip_j / scenario.vehicle.capacity_j) + 1


def even_chain(schedule: Schedule, crew: Sequence[int], track: Track) -> Chain:
    """Return a chain in which each charger of `crew` has a segment of the same length (Lemma 1)."""
    cuts_m = np.linspace(0.0, track.length_m, len(crew) + 1).tolist()
    next_cut = np.searchsorted(cuts_m, [load.along_m for load in track.loads])
    segment_of_load = np.clip(next_cut - 1, 0, len(crew) - 1)
    segments = []
    for index, (base_m, turn_m) in enumerate(itertools.pairwise(cuts_m)):
        loads = [track.loads[k] for k in np.flatnonzero(segment_of_load == index)]
        segments.append(track.segment(base_m, turn_m, loads))
    segments.reverse()  # a chain counts from the far end
    return Chain(schedule, crew, segments, push_share=1.0)


def _count_gaps(distance_m: float, gap_m: float) -> int:
    return max(1, math.ceil(distance_m / gap_m - _ROUNDING_SHARE_OF_GAP))
