"""What robots truly did, worked out from their tracks alone. None of the product's physics is used.

A track is one robot's rows of track.csv, as `read_track` gives them.
"""

import numpy as np
import shapely

from stand_ins.track_reader import poses_at, transmits_at

SAMPLE_S = 0.02


def sample_times_s(track):
    """Return even times from the start of a track to its end."""
    return np.arange(0, track["t_s"][-1], SAMPLE_S)


def positions(track):
    """Return the x and y of each row, of shape (n, 2)."""
    return np.column_stack([track["x"], track["y"]])


def walls_of(scenario):
    """Return all of a scenario's obstacles as one shape."""
    return shapely.union_all([shapely.Polygon(corners) for corners in scenario.obstacles])


def clearance_m(track, walls):
    """Return how near the robot's centre came to `walls`."""
    return shapely.LineString(positions(track)).distance(walls)


def harvest_j(scenario, tracks):
    """Return the joules that each sensor has had from all of `tracks`, by its id. The law must be Friis."""
    walls = walls_of(scenario)
    joules = dict.fromkeys((sensor.id for sensor in scenario.sensors), 0.0)
    for track in tracks.values():
        times_s = sample_times_s(track)
        poses = poses_at(track, times_s[transmits_at(track, times_s)])
        for sensor in scenario.sensors:
            joules[sensor.id] += _watts(scenario.charging, walls, sensor, poses).sum() * SAMPLE_S
    return joules


def _watts(radio, walls, sensor, poses):
    """Return what `sensor` harvests from a transmitter at each of `poses`, by the rules of docs/indoors.md."""
    x, y, yaw = poses.T
    distance_m = np.hypot(sensor.x - x, sensor.y - y)
    if radio.height_m is not None and sensor.z is not None:
        distance_m = np.hypot(distance_m, sensor.z - radio.height_m)
    watts = radio.alpha / (distance_m + radio.beta) ** 2

    off_axis_rad = np.angle(((sensor.x - x) + 1j * (sensor.y - y)) * np.exp(-1j * yaw))
    half_beams = np.abs(off_axis_rad) / np.radians(radio.beam_deg / 2)
    if radio.pattern == "smooth":
        watts *= 0.5 ** (half_beams**2)
    else:
        watts[half_beams > 1] = 0.0

    if radio.wall_db_per_m and not walls.is_empty:
        rays = shapely.linestrings([[pose[:2], (sensor.x, sensor.y)] for pose in poses])
        in_walls_m = shapely.length(shapely.intersection(rays, walls))
        watts *= 10 ** (-radio.wall_db_per_m * in_walls_m / 10)

    watts[distance_m > (radio.range_m or np.inf)] = 0.0
    watts[watts < radio.least_w] = 0.0
    return watts


def lit_drives_m(track):
    """Return how far the robot drove during each spell for which its transmitter was on."""
    steps_m = np.hypot(np.diff(track["x"]), np.diff(track["y"]))
    return [steps_m[spell].sum() for spell in _spells(track["on"][:-1] > 0)]


def _spells(holds):
    """Return the indices of each unbroken run of true values."""
    runs = np.split(np.arange(len(holds)), np.flatnonzero(np.diff(holds)) + 1)
    return [run for run in runs if holds[run[0]]]


def driven_m(track, times_s):
    """Return how far the robot has driven by one time or many."""
    steps_m = np.hypot(np.diff(track["x"]), np.diff(track["y"]))
    return np.interp(times_s, track["t_s"], np.r_[0.0, np.cumsum(steps_m)])


def is_near(track, spot, within_m, times_s):
    """Return whether the robot is within `within_m` of `spot`, at each of `times_s`."""
    return np.linalg.norm(poses_at(track, times_s)[:, :2] - spot, axis=1) <= within_m


def halts_s(tracks, spot, within_m, least_s):
    """Return when each spell began in which all of `tracks` were within `within_m` of `spot` for `least_s` or more."""
    times_s = sample_times_s(tracks[0])
    are_there = np.all([is_near(track, spot, within_m, times_s) for track in tracks], axis=0)
    return [times_s[spell[0]] for spell in _spells(are_there) if len(spell) * SAMPLE_S >= least_s]


def trip_costs_j(scenario, track, docking_m):
    """Return the joules that driving and transmitting took, for each trip from the depot and back."""
    times_s = sample_times_s(track)
    spent_j = scenario.vehicle.move_j_per_m * driven_m(track, times_s)
    spent_j += scenario.charging.transmit_w * SAMPLE_S * np.cumsum(transmits_at(track, times_s))
    is_home = is_near(track, scenario.depot, docking_m, times_s)
    returns = np.flatnonzero(is_home[1:] & ~is_home[:-1])
    return np.diff(np.r_[0.0, spent_j[returns]])
