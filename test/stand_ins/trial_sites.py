"""Small random scenarios for missions under mishaps: radio and contact, and every objective."""

import random
from dataclasses import dataclass, field, replace

from made_up import box
from wrsn_planner import Contact, Fleet, Friis, Perpetual, Scenario, Sensor, Vehicle

MOST_SHOVED_M = 2.0
"""How far a mission's robots may be shoved in all. A relay's reserve is chosen to cover it."""
BEAM = Friis(alpha=1.0, beta=0.5, transmit_w=2.0, beam_deg=60, range_m=1.5)
CAR = Vehicle(speed_m_s=1.0, move_j_per_m=2.0, radius_m=0.2, standoff_m=0.3)
WALL = box(2.0, -2.5, 0.4, 5.0)
"""It stands between the depot and the sensors, so that the straight way home is never the real one."""


@dataclass(frozen=True)
class Site:
    """A scenario, and what its planner is told."""

    scenario: Scenario
    algorithm: str = "joint"
    planner: dict = field(default_factory=dict)


def _sensors(rng, count, **facts):
    """Sensors behind the wall, one in each strip of ground so that no two are on top of each other."""
    return [Sensor(f"s{k}", rng.uniform(4, 8), 2 * k - count + rng.uniform(0, 1), **facts) for k in range(count)]


def _radio(rng, objective, battery_j=None, **changes):
    vehicle = replace(CAR, battery_j=battery_j, accel_m_s2=rng.choice([None, 0.8]))
    sensors = _sensors(rng, 4, demand_j=rng.uniform(15, 25))
    facts = {"sensors": sensors, "charging": BEAM, "vehicle": vehicle, "obstacles": [WALL], "objective": objective}
    return Scenario(**facts | changes)


def energy(rng):
    """Two trips, since the battery is small."""
    return Site(_radio(rng, "energy", battery_j=130))


def charge_time(rng):
    """No beam, and no limit on the battery."""
    return Site(_radio(rng, "charge_time", charging=replace(BEAM, beam_deg=360)))


def makespan(rng):
    """A fleet of two, with a base that pays for turning and has to settle."""
    scenario = _radio(rng, "makespan", fleet=Fleet(chargers=2))
    vehicle = replace(scenario.vehicle, battery_j=200, turn_rad_s=1.0, turn_j_per_rad=0.2, settle_s=1.0)
    return Site(replace(scenario, vehicle=vehicle))


def utility(rng):
    """Deadlines that a long halt makes the robot miss."""
    scenario = _radio(rng, "utility", battery_j=130)
    sensors = [replace(sensor, deadline_s=rng.uniform(40, 200)) for sensor in scenario.sensors]
    return Site(replace(scenario, sensors=sensors))


def perpetual(rng):
    """Stores that drain for ten minutes."""
    sensors = _sensors(rng, 3, demand_j=0.0, capacity_j=30.0, level_j=20.0, drain_w=0.03)
    forever = Perpetual(threshold=0.5, duration_s=600)
    return Site(_radio(rng, "energy", battery_j=200, sensors=sensors, perpetual=forever))


def contact(rng):
    """One charger that docks with each sensor, in two trips."""
    vehicle = replace(CAR, battery_j=70, standoff_m=0.0)
    sensors = _sensors(rng, 4, demand_j=rng.uniform(8, 12))
    return Site(Scenario(sensors=sensors, charging=Contact(efficiency=1.0), vehicle=vehicle, obstacles=[WALL]))


def relay(rng):
    """Chargers that top each other up along a line."""
    spacing_m = rng.uniform(1.9, 2.1)
    sensors = [Sensor(f"s{k}", spacing_m * k, 0, 4.0) for k in range(1, 8)]
    vehicle = Vehicle(speed_m_s=1.0, move_j_per_m=2.0, battery_j=70)
    scenario = Scenario(sensors=sensors, charging=Contact(efficiency=1.0), vehicle=vehicle, objective="chargers")
    return Site(scenario, "psb", {"relay_reserve": 0.15})


SITES = {make.__name__: make for make in (energy, charge_time, makespan, utility, perpetual, contact, relay)}


def make_site(kind, seed):
    return SITES[kind](random.Random(seed))
