"""Small draining networks, for the tests of policies and studies."""

from dataclasses import replace

from builders import RADIO, field
from wrsn_planner import Perpetual, Policy, Sensor

SHORT_RANGE = replace(RADIO, range_m=0.5)
"""A radio that reaches only the sensor at which it stands."""


def draining(points, levels_j=None, drain_w=0.01, duration_s=20_000, **changes):
    """Return sensors of 50 J, full unless `levels_j` is given, that are to be kept above 5 J."""
    levels_j = levels_j or [50] * len(points)
    sensors = [
        Sensor(f"s{k + 1}", x, y, 0, capacity_j=50, level_j=level_j, drain_w=drain_w)
        for k, ((x, y), level_j) in enumerate(zip(points, levels_j, strict=True))
    ]
    return field([], sensors=sensors, perpetual=Perpetual(threshold=0.1, duration_s=duration_s), **changes)


def policy_of(decide):
    """Return a policy that answers each situation with `decide(situation)`."""
    return Policy(name="made-up", summary="", start=lambda scenario, params, seed: decide)
