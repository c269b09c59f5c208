"""What a joule is worth at each sensor, and which sensors the fleet can afford to keep.

A price is the seconds of transmitting that one more joule for a sensor costs, by the linear program (LP) that meets all
needs in the least time. A station is a place to transmit from, and a duty is a share of one charger's time. A fill
takes a sensor from `floor_j`, the lowest level allowed, to full, and its trip is the drive from the depot and back.
"""

from dataclasses import dataclass

import numpy as np

from ...model.checks import Floats
from ..constants import TINY
from ..policy import Situation
from .site import Site
from .triage import Mask, Triage

_PRICINGS = 30
"""Prices are renewed at least this many times in a study."""
_PRICINGS_IN_TIME_LEFT = 3
"""Toward the end they are renewed more often: this many times in whatever time is left."""
_DRAIN_CHANGE = 0.1
"""They are also renewed when a drain changes by this share."""
_RECHECKS_BETWEEN_PRICINGS = 10
_RECHECK_SHARE = 0.03
"""A waiting charger looks again after this share of the shortest lifetime."""
_LEAST_DRAIN_PER_S = 1e-12
_OVERLOAD = "the load is more than the fleet can sustain, so the sensors that cost most for their data are let go"


@dataclass(frozen=True, kw_only=True, eq=False)
class Pricing:
    """The prices at one time, and what follows from them.

    Attributes:
        s_per_j: What a joule for each sensor is worth, in seconds of transmitting.
        station_worth: The worth that a second of transmitting at each station delivers.
        kept: Which sensors are kept alive. All are, unless the load is too high.
        usual_efficiency: The share of its cost that would go into transmitting, if each fill had a trip of its own.
        recheck_s: A time that is short for even the hungriest sensor, after which a waiting charger looks again.
        drain_w: The drains for which the prices were made.
        made_at_s: When they were made.
        expires_at_s: When they must be renewed.
    """

    s_per_j: Floats
    station_worth: Floats
    kept: Mask
    usual_efficiency: float
    recheck_s: float
    drain_w: Floats
    made_at_s: float
    expires_at_s: float

    def is_stale(self, now: Situation) -> bool:
        """Return whether the prices have expired, or the drains have changed and the prices are not brand new."""
        if now.now_s >= self.expires_at_s:
            return True
        if now.now_s <= self.made_at_s + _RECHECKS_BETWEEN_PRICINGS * self.recheck_s:
            return False
        return not np.allclose(now.drain_w, self.drain_w, rtol=_DRAIN_CHANGE, atol=0.0)


class Pricer:
    """Keeps a Pricing up to date. Solving the LP at every decision would be too slow."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._pricing: Pricing | None = None
        self._triage: Triage | None = None

    def current(self, now: Situation, need_w: Floats, floor_j: Floats) -> Pricing:
        """Return the prices, for sensors that need `need_w` on average in order to stay above `floor_j`."""
        if self._pricing is None or self._pricing.is_stale(now):
            self._pricing = self._price(now, need_w, floor_j)
        return self._pricing

    def _price(self, now: Situation, need_w: Floats, floor_j: Floats) -> Pricing:
        site = self._site
        robots = 1 + len(now.others)
        usable_j = np.maximum(now.capacity_j - floor_j, TINY)
        driving_s_per_j = site.trip_s / usable_j
        prices = site.stations.prices(need_w)
        kept = np.ones(len(need_w), dtype=bool)
        if prices.duty + float(driving_s_per_j @ need_w) / 2 > robots:
            if self._triage is None:
                self._triage = Triage(site.scenario, site.stations, driving_s_per_j)
            kept = self._triage.kept(need_w, now.level_j > 0, robots)
            now.notes.append(_OVERLOAD)
            prices = site.stations.prices(need_w * kept)

        fills_per_s = need_w * kept / usable_j
        driving_duty = float((site.trip_s + site.trip_cost_s) @ fills_per_s)
        fastest_drain_per_s = max(float((now.drain_w / usable_j).max()), _LEAST_DRAIN_PER_S)
        recheck_s = _RECHECK_SHARE / fastest_drain_per_s
        near_end_s = max((now.end_s - now.now_s) / _PRICINGS_IN_TIME_LEFT, _RECHECKS_BETWEEN_PRICINGS * recheck_s)
        return Pricing(
            s_per_j=prices.s_per_j,
            station_worth=site.watts_by_station @ prices.s_per_j,
            kept=kept,
            usual_efficiency=prices.duty / (prices.duty + driving_duty + TINY),
            recheck_s=recheck_s,
            drain_w=now.drain_w.copy(),
            made_at_s=now.now_s,
            expires_at_s=now.now_s + min(now.end_s / _PRICINGS, near_end_s),
        )
