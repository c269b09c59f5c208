"""The sensors in order of urgency, and how soon a charger must act for each.

A sensor's post is the best place to charge it from, and its trip is the drive there from the depot and back. Its job is
that trip with one fill. Its price, `s_per_j`, is the seconds of transmitting that a joule for it costs.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model.checks import Floats, Indices
from ..policy import Situation
from ..stations import LEAST_WORTH
from .pricing import Pricing
from .site import Site

SOON_S = 1.0
"""What is due within this time counts as due now. No wait is shorter."""
_STOPGAP_SHARE = 0.35
"""When others are waiting, a sensor is given only this share of a fill."""


class Needs(NamedTuple):
    """What each sensor needs.

    Attributes:
        due_s: How soon it falls to the lowest level that the policy allows.
        total_j: All that it needs in order to last until the end.
        fill_j: What one visit gives it if it is at that lowest level: a full store, or `total_j` if that is less.
        room_j: What it could use now. That is no more than `total_j`, so a sensor with a surplus is worth nothing.
    """

    due_s: Floats
    total_j: Floats
    fill_j: Floats
    room_j: Floats


class Queue(NamedTuple):
    """The sensors that will need a visit, the most urgent first. Times count from now.

    Attributes:
        sensors: Their places in the scenario. The other arrays follow this one.
        start_s: How soon the charger must start for each to be in time, if all before it are filled.
        free_s: How soon the charger must be free for each, if all before it get only a stopgap.
        stopgap_s: How long each one's stopgap takes, which is a part charge with the trip there and back.
    """

    sensors: Indices
    start_s: Floats
    free_s: Floats
    stopgap_s: Floats


def make_queue(site: Site, pricing: Pricing, now: Situation, needs: Needs) -> Queue:
    """Return the queue of the charger that is free. At least one sensor must need something."""
    sensors = np.flatnonzero(needs.total_j)
    sensors = sensors[np.argsort(needs.due_s[sensors], kind="stable")]
    due_s = np.maximum(needs.due_s[sensors], 0.0)
    fill_j = needs.fill_j[sensors]
    trip_s = site.trip_s[sensors]
    post_w = site.post_w[sensors]
    s_per_j = pricing.s_per_j[sensors]

    job_s = np.maximum(s_per_j, LEAST_WORTH / post_w) * fill_j + trip_s
    stopgap_s = _STOPGAP_SHARE * fill_j / post_w + trip_s
    # After its first job a sensor goes on draining, and calls for this share of a charger's time.
    needs_more = needs.total_j[sensors] > fill_j
    duty = (s_per_j + trip_s / fill_j) * now.drain_w[sensors] * needs_more
    # The work before a sensor: each earlier one's job, and that one's duty from its own due time until this one's.
    work_ahead_s = _sum_before(job_s) + due_s * _sum_before(duty) - _sum_before(duty * due_s)

    # The time that the other chargers have to spare before each sensor is due.
    help_s = np.zeros(len(sensors))
    for other in now.others:
        help_s += np.maximum(due_s + now.now_s - other.free_at_s, 0.0)

    def latest_s(ahead_s: Floats, own_s: Floats) -> Floats:
        """Return how long this charger can delay for each sensor. Infinite where the others can do it all."""
        left_to_do_s = np.maximum(ahead_s - help_s, 0.0)
        return np.where(help_s >= ahead_s + own_s, math.inf, due_s - trip_s - left_to_do_s)

    start_s = latest_s(work_ahead_s, job_s)
    free_s = latest_s(_sum_before(stopgap_s), stopgap_s)
    # Look again when the first sensor is due, in case the others have not served it after all.
    start_s[0] = min(start_s[0], max(due_s[0], pricing.recheck_s))
    return Queue(sensors, start_s, free_s, stopgap_s)


def _sum_before(values: Floats) -> Floats:
    """Return, for each entry, the sum of the entries before it."""
    return np.asarray(np.cumsum(values) - values)
