"""The simulated docking mechanism: it moves energy once every party has offered and is really there.

A transfer goes from the depot or a robot to a robot or a sensor. Each robot in it sends an offer when it is ready,
which names the transfer by its `index` in a `revision`, the number of a plan. A refill at the depot has the index -1.
A robot that has a berth refills there instead.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ...mission.messages import HandOver
from ...model.plan import DEPOT, Transfer
from ...model.scenario import Scenario
from ...model.transfers import received_share
from .base import Charger
from .field import Field

_DOCKING_M = 0.05


class _StandingOffer(NamedTuple):
    """An offer that waits for its partner, with the length that its robot had driven when it was made."""

    offer: HandOver
    driven_m: float


class Dock:
    """Each transfer of a plan happens once. An offer that is repeated afterwards is only confirmed again.

    A refill at the depot belongs to no revision, and fills the battery as often as it is asked for.
    """

    def __init__(self, scenario: Scenario, chargers: Mapping[str, Charger], field: Field) -> None:
        self._scenario = scenario
        self._chargers = chargers
        self._field = field
        self._standing: dict[str, _StandingOffer] = {}
        self._revision = 0
        self._done: set[int] = set()

    def offer(self, offer: HandOver, elapsed_s: float) -> list[HandOver]:
        """Take an offer at the mission time `elapsed_s`, and return the offers that are now fulfilled."""
        parties = [name for name in (offer.giver, offer.taker) if name in self._chargers]
        planned = offer.index >= 0
        if offer.charger not in parties or (planned and offer.revision < self._revision):
            return []
        if planned and offer.revision > self._revision:
            self._revision = offer.revision
            self._done = set()
        if offer.index in self._done:
            return [offer]
        self._standing[offer.charger] = _StandingOffer(offer, self._chargers[offer.charger].length_m)
        if not all(self._agrees(name, offer) for name in parties) or not self._together(offer):
            return []
        self._transfer(offer, elapsed_s)
        if planned:
            self._done.add(offer.index)
        return [self._standing[name].offer for name in parties]

    def withdraw(self, name: str) -> None:
        """Forget the standing offer of a robot that can no longer honour it."""
        self._standing.pop(name, None)

    def _agrees(self, name: str, offer: HandOver) -> bool:
        """Return whether the robot `name` has offered the same transfer, and has not driven off since."""
        standing = self._standing.get(name)
        if standing is None or self._chargers[name].length_m - standing.driven_m > _DOCKING_M:
            return False
        return standing.offer.revision == offer.revision and standing.offer.index == offer.index

    def _together(self, offer: HandOver) -> bool:
        """Return whether giver and taker truly stand at one spot."""
        spots = [self._chargers[offer.charger].start.position] if offer.giver == DEPOT else []
        spots += [self._chargers[name].pose.position for name in (offer.giver, offer.taker) if name in self._chargers]
        mote = self._field.motes.get(offer.taker)
        if mote and offer.taker not in self._chargers:
            spots.append((mote.request.x, mote.request.y))
        # A dock finds its partner for itself, so a parking error does not defeat it.
        reach_m = _DOCKING_M + 2 * self._scenario.simulation.parking_error_m
        return len(spots) == 2 and math.dist(*spots) <= reach_m

    def _transfer(self, offer: HandOver, elapsed_s: float) -> None:
        taker = self._chargers.get(offer.taker)
        sent_j = offer.sent_j
        move = Transfer(0.0, offer.giver, offer.taker, sent_j, offer.via or None)
        if offer.giver != DEPOT:
            sent_j *= self._chargers[offer.giver].draw(sent_j)
        received_j = sent_j * received_share(self._scenario, move, taker is not None)
        if taker is None:
            self._field.give(self._field.motes[offer.taker], received_j, elapsed_s)
            return
        received_j = min(received_j, self._scenario.vehicle.capacity_j - taker.battery_j)
        taker.battery_j += received_j
        if offer.giver != DEPOT:  # it is counted as spent when the taker uses it
            taker.spent_j -= received_j
