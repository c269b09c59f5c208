"""How much slower this machine is than the desktop for which `joint` estimates the time of its work."""

import time

import numpy as np

MOST_SLOWNESS = 20.0
"""A measurement above this is taken for a passing stall."""
_SHARE_OF_LIMIT = 0.01
_LONGEST_S = 0.02
"""The measuring takes that share of the time limit, but no longer than this."""
_CALLS = 1200
_DESKTOP_S = 1e-3
"""A desktop makes so many small calls of numpy in this time, with some to spare."""


def measure_slowness(time_limit_s: float) -> float:
    """Return how many times as long as on a desktop work takes here, from 1 up.

    It goes by the wall clock, so a machine that is busy or throttled counts as slow too.
    """
    values = np.ones(12)
    began_s = time.monotonic()
    expected_s = 0.0
    while True:
        for _ in range(_CALLS):
            np.hypot(values, values)
        expected_s += _DESKTOP_S
        took_s = time.monotonic() - began_s
        if took_s >= min(_SHARE_OF_LIMIT * time_limit_s, _LONGEST_S):
            return min(max(took_s / expected_s, 1.0), MOST_SLOWNESS)
