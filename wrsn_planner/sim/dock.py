"""The simulated docking mechanism: it moves energy once every party has offered and is really there."""

import math
from collections.abc import Mapping

from ..mission.messages import HandOver
from ..model.plan import DEPOT, Transfer
from ..model.scenario import Scenario
from ..model.transfers import received_share
from .base import Charger
from .field import Field

_DOCKING_M = 0.05


class Dock:
    """Each transfer happens once. An offer that is repeated afterwards is only confirmed again."""

    def __init__(self, scenario: Scenario, chargers: Mapping[str, Charger], field: Field) -> None:
        self._scenario, self._chargers, self._field = scenario, chargers, field
        self._offers: dict[str, HandOver] = {}
        self._revision = 0
        self._done: set[int] = set()

    def offer(self, offer: HandOver, elapsed_s: float) -> list[HandOver]:
        """Take an offer, and return the offers that are now fulfilled."""
        if offer.revision != self._revision and offer.index >= 0:
            self._revision, self._done = offer.revision, set()
        if offer.index in self._done:
            return [offer]
        self._offers[offer.charger] = offer
        parties = [name for name in (offer.giver, offer.taker) if name in self._chargers]
        standing = [self._offers.get(name) for name in parties]
        agreed = [
            other for other in standing if other and (other.revision, other.index) == (offer.revision, offer.index)
        ]
        if not parties or len(agreed) < len(parties) or not self._together(offer):
            return []
        self._transfer(offer, elapsed_s)
        if offer.index >= 0:
            self._done.add(offer.index)
        return agreed

    def _together(self, offer: HandOver) -> bool:
        spots = [self._scenario.depot] if offer.giver == DEPOT else []
        spots += [self._chargers[name].pose.position for name in (offer.giver, offer.taker) if name in self._chargers]
        if offer.taker not in self._chargers and (mote := self._field.motes.get(offer.taker)):
            spots.append((mote.request.x, mote.request.y))
        # A dock finds its partner for itself, so a parking error does not defeat it.
        reach_m = _DOCKING_M + 2 * self._scenario.simulation.parking_error_m
        return len(spots) == 2 and math.dist(*spots) <= reach_m

    def _transfer(self, offer: HandOver, elapsed_s: float) -> None:
        taker, sent_j = self._chargers.get(offer.taker), offer.sent_j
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
