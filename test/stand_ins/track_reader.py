"""Reading a simulation's track.csv in tests."""

import csv
from pathlib import Path

import numpy as np

COLUMNS = [(name, float) for name in ("t_s", "x", "y", "yaw", "on")]


def read_track(folder, name="track.csv"):
    """Each charger's rows, as an array with the file's column names."""
    rows = {}
    with open(Path(folder, name), newline="") as file:
        for row in csv.DictReader(file):
            rows.setdefault(row["charger"], []).append(tuple(float(row[key]) for key, _ in COLUMNS))
    return {charger: np.array(values, dtype=COLUMNS) for charger, values in rows.items()}


def poses_at(track, times_s):
    """The x, y and yaw at one time or many."""
    return np.stack([np.interp(times_s, track["t_s"], track[key]) for key in ("x", "y", "yaw")], axis=-1)


def transmits_at(track, times_s):
    """Whether the transmitter is on, at one time or many."""
    return track["on"][np.searchsorted(track["t_s"], times_s, side="right") - 1] > 0
