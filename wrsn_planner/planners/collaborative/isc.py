"""ISC (Section 3), with a finite epsilon."""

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


def infinite_shuttle(scenario: Scenario, job: Job) -> Plan:
    """ISC. In the plane, each bearing from the depot gets a round of its own."""
    half_range_m = scenario.vehicle.capacity_j / 2 / cost_per_metre(scenario)
    farthest_m = float(distances(scenario.xy, scenario.depot).max())
    fewest = fewest_chargers(scenario, farthest_m)
    gap_m = half_range_m - (job.params["epsilon_m"] or half_range_m - max(farthest_m / fewest, 1e-9))
    if gap_m <= 0:
        raise InputError(f"epsilon_m: must be below B / 2c, which is {half_range_m:g} m")
    schedule = Schedule(scenario)
    tracks = [sensor_track(scenario, ray) for ray in rays(scenario.depot, scenario.xy)]
    counts = [max(1, math.ceil(math.dist(track.corners[-1], scenario.depot) / gap_m - 1e-9)) for track in tracks]
    if max(counts) > MOST_CHARGERS:
        raise TooLargeError(f"the schedule needs {max(counts):,} chargers, and the limit is {MOST_CHARGERS:,}")
    schedule.enlist(max(counts))
    chains = [even_chain(schedule, range(count), track) for track, count in zip(tracks, counts, strict=True)]
    refuse_if_too_large(sum(chain.estimated_transfers() for chain in chains))
    for chain in chains:
        chain.run()
    plan = schedule.plan(epsilon_m=half_range_m - gap_m)
    return replace(plan, bound=fewest) if scenario.objective == "chargers" else plan


def fewest_chargers(scenario: Scenario, farthest_m: float) -> int:
    """Theorem 1: each charger extends the fleet's reach by less than B / 2c."""
    return int(2 * cost_per_metre(scenario) * farthest_m / scenario.vehicle.capacity_j) + 1


def even_chain(schedule: Schedule, crew: Sequence[int], track: Track) -> Chain:
    """Lemma 1: a segment of the same length for each charger."""
    cuts = np.linspace(0.0, track.along_m[-1], len(crew) + 1).tolist()
    home = np.clip(np.searchsorted(cuts, track.along_m[1:]) - 1, 0, len(crew) - 1)
    segments = [
        track.segment(base_m, turn_m, [track.loads[k] for k in np.flatnonzero(home == number)])
        for number, (base_m, turn_m) in enumerate(itertools.pairwise(cuts))
    ]
    return Chain(schedule, crew, segments[::-1], push_share=1.0)
