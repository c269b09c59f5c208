"""Sites on which robots get in each other's way. Each has open ground round the depot, but for `garage`."""

from made_up import box
from wrsn_planner import Fleet, Friis, Scenario, Sensor, Vehicle

RADIUS_M = 0.2
SPEED_M_S = 0.5


def scenario_among(walls, robots, berths=None):
    """Return a scenario with these walls and robots. Its depot is at (0, 0)."""
    return Scenario(
        sensors=[Sensor("s", 20, 20, 1.0)],
        charging=Friis(alpha=1.0, beta=0.5, transmit_w=2.0),
        vehicle=Vehicle(speed_m_s=SPEED_M_S, move_j_per_m=1.0, radius_m=RADIUS_M),
        fleet=Fleet(chargers=robots, berths=berths) if berths else Fleet(chargers=robots),
        obstacles=walls,
    )


def rooms(rng):
    """Three rooms off a corridor that fits one robot, with doors that fit one robot."""
    walls = [box(2, -1.0, 9, 0.2), box(11, -1.0, 0.2, 4.2), box(2, 3.0, 9.2, 0.2)]
    for left in (2, 5, 8):
        door = left + rng.uniform(0.4, 1.8)
        walls += [box(left, 0, door - left, 0.2), box(door + 0.8, 0, left + 2.2 - door, 0.2), box(left, 0, 0.2, 3)]
    return walls


def aisles(rng):
    """Shelves with aisles that fit one robot, of which some are closed at the far end."""
    walls = [box(2, -2 + 1.4 * row, 5, 0.6) for row in range(4)]
    return walls + [box(7, -2 + 1.4 * row, 0.2, 2.0) for row in range(3) if rng.random() < 0.5]


def door(rng):
    """A hall that can be entered only by one door."""
    bottom = rng.uniform(-2, 1)
    front = [box(2, -3, 0.2, bottom + 3), box(2, bottom + 0.8, 0.2, 2.2 - bottom)]
    return [*front, box(2, -3.2, 6, 0.2), box(2, 3, 6, 0.2), box(8, -3.2, 0.2, 6.4)]


def pillars(rng):
    """Open ground with pillars here and there."""
    return [box(rng.uniform(2, 8), rng.uniform(-3, 3), 0.5, 0.5) for _ in range(10)]


def garage(rng):
    """The depot is at the closed end of a passage that fits one robot."""
    length_m = rng.uniform(2, 3)
    return [box(-0.6, -0.6, 0.2, 1.2), box(-0.6, -0.6, length_m, 0.2), box(-0.6, 0.4, length_m, 0.2)]


TIGHT_SITES = {make.__name__: make for make in (rooms, aisles, door, pillars, garage)}


def free_spot(rng, space):
    """Return a random point of the free `space`, among the walls of any of these sites."""
    while True:
        spot = (rng.uniform(1, 11), rng.uniform(-3, 3))
        if space.nearest(spot) == spot:
            return spot
