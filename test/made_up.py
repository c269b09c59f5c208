"""Made-up sites and random mixtures of limits, for tests and benchmarks."""

import math
from dataclasses import replace

import numpy as np

from wrsn_planner import Fleet, Friis, Perpetual, Polynomial, Scenario, Sensor, Table, Traffic, Vehicle
from wrsn_planner.files.presets import PRESETS
from wrsn_planner.policies.stations import stations_for

KIT = PRESETS["powercast"]


def box(left, bottom, width, height):
    """Return the corners of a rectangle."""
    return (left, bottom), (left + width, bottom), (left + width, bottom + height), (left, bottom + height)


def _site(points, obstacles, rng, **changes):
    """Return a scenario with the powercast kit, and sensors with random demands at `points`."""
    sensors = [Sensor(f"s{k + 1}", x, y, rng.uniform(0.02, 0.06)) for k, (x, y) in enumerate(points)]
    common = {"charging": KIT.charging, "vehicle": KIT.vehicle, "depot": (0.5, 0.5)}
    return Scenario(sensors=sensors, obstacles=obstacles, **common | changes)


def _lattice(count, columns, across_m, along_m):
    """Return `count` points in rows of `columns`, beginning at (2, 2)."""
    return 2 + np.array([(k % columns * across_m, k // columns * along_m) for k in range(count)])


def aisles(count, seed=1):
    """Return shelves of 8 by 1 m with seven sensors on the faces of each, and a battery that needs several trips."""
    rng = np.random.default_rng(seed)
    shelves = math.ceil(count / 7)
    columns = max(round(math.sqrt(shelves / 3)), 1)
    origins = _lattice(shelves, columns, 10.5, 3.4)
    offsets = np.column_stack([rng.uniform(0.2, 7.8, count), rng.choice([0.05, 0.95], count)])
    points = np.resize(origins, (count, 2)) + offsets
    vehicle = replace(KIT.vehicle, battery_j=200 + 45 * math.sqrt(count))
    return _site(points, [box(x, y, 8, 1) for x, y in origins], rng, vehicle=vehicle)


def offices(count, seed=1):
    """Return rooms of 4 by 4 m with one door each, and three sensors inside on their walls."""
    rng = np.random.default_rng(seed)
    rooms = math.ceil(count / 3)
    columns = math.ceil(math.sqrt(1.5 * rooms))
    origins = _lattice(rooms, columns, 4, 6)
    walls = []
    for (x, y), door_m in zip(origins, rng.uniform(0.4, 2.6, rooms), strict=True):
        walls += _room_walls(x, y, door_m)
    offsets = []
    for along_m in rng.uniform(0.4, 3.6, count):
        on_each_wall = [(0.15, along_m), (3.95, along_m), (along_m, 3.85)]
        offsets.append(on_each_wall[rng.integers(3)])
    return _site(np.resize(origins, (count, 2)) + offsets, walls, rng)


def _room_walls(x, y, door_m):
    """Return the walls of an office. Its door is 1 m wide, and begins `door_m` along the bottom wall."""
    return [
        box(x, y, door_m, 0.1),
        box(x + door_m + 1, y, 3 - door_m, 0.1),
        box(x, y + 3.9, 4, 0.1),
        box(x, y, 0.1, 4),
        box(x + 4, y, 0.1, 4),
    ]


def corridor(speed_m_s, accel_m_s2=None):
    """Return a site with long legs that end at walls."""
    walls = [box(-1, 1, 7, 0.2), box(7, -1, 0.2, 5), box(-1, 2.2, 8, 0.2)]
    return Scenario(
        sensors=[Sensor("s1", 6.9, 0, 2.0), Sensor("s2", 3, 2.1, 2.0)],
        obstacles=walls,
        vehicle=Vehicle(speed_m_s=speed_m_s, accel_m_s2=accel_m_s2, move_j_per_m=1, radius_m=0.2),
        charging=Friis(alpha=4.0, beta=1.0, transmit_w=5.0, range_m=0.5, beam_deg=90),
    )


def orchard(count, seed=1):
    """Return six-sided trunks with a sensor on each, and three robots that should finish soon."""
    rng = np.random.default_rng(seed)
    radius_m = 0.3
    centres = _lattice(count, math.ceil(math.sqrt(count)), 3, 4) + rng.normal(1, 0.2, (count, 2))
    trunks = centres @ (1, 1j)  # as complex numbers
    corners = trunks[:, None] + radius_m * np.exp(1j * math.tau * np.arange(6) / 6)
    spots = trunks + radius_m * np.exp(1j * rng.uniform(0, math.tau, count))
    outlines = np.stack([corners.real, corners.imag], axis=-1).tolist()
    points = np.column_stack([spots.real, spots.imag])
    return _site(points, outlines, rng, objective="makespan", fleet=Fleet(chargers=3))


def indoors(scenario):
    """Return `scenario` with the site physics of the `powercast-indoor` preset, and sensors at three heights."""
    kit = PRESETS["powercast-indoor"]
    heights = np.random.default_rng(0).choice([0.3, 0.6, 1.0], len(scenario.sensors))
    losses = {key: getattr(kit.charging, key) for key in ("pattern", "wall_db_per_m", "height_m", "least_w")}
    turning = {key: getattr(kit.vehicle, key) for key in ("turn_rad_s", "turn_j_per_rad", "settle_s")}
    return replace(
        scenario,
        charging=replace(scenario.charging, **losses),
        vehicle=replace(scenario.vehicle, **turning),
        sensors=[replace(sensor, z=z) for sensor, z in zip(scenario.sensors, heights, strict=True)],
    )


def mixture(seed):
    """Return a small field with a random objective, law and limits. Each has a feasible plan."""
    rng = np.random.default_rng(seed)

    def any_of(*options):
        return options[rng.integers(len(options))]

    count = any_of(1, 2, 3, 8, 20, 45)
    side_m = any_of(3, 12, 30)
    law, demand_j = any_of(
        (KIT.charging, 0.04),
        (Friis(alpha=36, beta=30, transmit_w=3), 0.5),
        (Table(points=[(0, 0.005), (0.4, 0.02), (1, 0.003), (4, 1e-4)], transmit_w=3), 0.04),
        (Polynomial(coefficients=(1, 0, -0.1), range_m=2.7, transmit_w=5), 30),
        (Polynomial(coefficients=(1,), range_m=2, transmit_w=1), 1e-4),
    )
    vehicle = Vehicle(
        speed_m_s=any_of(0.2, 1, 2),
        move_j_per_m=5,
        accel_m_s2=any_of(None, 0.4),
        travel_w=any_of(0, 0.3),
        battery_j=any_of(None, None, 45 * side_m + 250),
        radius_m=any_of(0, 0.2),
        standoff_m=any_of(0, 0.25),
    )
    scattered = rng.uniform(0, side_m, (count, 2))
    two_clusters = rng.uniform(0, side_m, (2, 2))[rng.integers(2, size=count)] + rng.normal(0, 0.7, (count, 2))
    on_a_lattice = rng.integers(1, 4, (count, 2)) * side_m / 3
    in_a_line = np.linspace((1, 1), (side_m, 1), count)
    points = any_of(scattered, two_clusters, on_a_lattice, in_a_line)
    objective = any_of("energy", "energy", "makespan", "makespan", "charge_time", "utility")
    deadlines = rng.uniform(1, 6, count) * side_m / vehicle.speed_m_s
    sensors = [
        Sensor(f"s{k + 1}", x, y, demand_j * rng.uniform(0.5, 1.5), deadlines[k] if objective == "utility" else None)
        for k, (x, y) in enumerate(points)
    ]
    corners = rng.uniform(0.2 * side_m, 0.8 * side_m, (any_of(0, 0, 2, 5), 2))
    return Scenario(
        sensors=sensors,
        objective=objective,
        charging=replace(law, beam_deg=any_of(360, 360, 200, 60, 25)),
        vehicle=vehicle,
        fleet=Fleet(chargers=any_of(1, 1, 2, 4)),
        obstacles=[box(x, y, any_of(0.2, side_m / 5), 0.2) for x, y in corners],
    )


def network(count, load, seed=1, chargers=1, days=30):
    """Return sensors that relay to a sink, with the open simulators' constants. `load` is for each charger."""
    rng = np.random.default_rng(seed)
    side_m = 45 * math.sqrt(count)
    centre = (side_m / 2, side_m / 2)
    field = Scenario(
        sensors=(),
        depot=centre,
        charging=Friis(alpha=4500.0, beta=30.0, range_m=27.0, transmit_w=10.0),
        vehicle=Vehicle(speed_m_s=5.0, move_j_per_m=5.59, battery_j=108_000.0),
        fleet=Fleet(chargers=chargers),
        traffic=Traffic(sink=centre, range_m=80.0, bits_per_s=1.0),
        perpetual=Perpetual(threshold=0.05, duration_s=days * 86_400),
    )
    xy = np.zeros((count, 2))
    cut_off = np.ones(count, dtype=bool)
    while cut_off.any():  # a sensor with no route to the sink drains nothing, and is placed anew
        xy[cut_off] = rng.uniform(0, side_m, (cut_off.sum(), 2)).round(1)
        sensors = [Sensor(f"s{k + 1}", x, y, 0.0, capacity_j=10_800.0) for k, (x, y) in enumerate(xy.tolist())]
        field = replace(field, sensors=sensors)
        cut_off = field.drain_w == 0
    return replace(field, traffic=replace(field.traffic, bits_per_s=chargers * load / stations_for(field).load.found))
