"""Energy that moves by contact: a hand-over, and a refill at the depot.

The dock is whatever moves the energy. The robot publishes an offer to say that it is ready for a transfer, and the dock
confirms by sending the same message back. A partner is the other charger in a transfer, and a relay is a plan in which
chargers pass energy on to each other. A revision is the number of a plan within its mission.
"""

import math
from typing import NamedTuple

from ....model.plan import DEPOT, Transfer
from ....model.transfers import received_share
from ...messages import ChargerState, HandOver, PlanRevision
from ...reasons import Cause, Reason, because
from ..commands import Command
from .activity import Activity, MissionError, Robot

REFILL_INDEX = -1
"""Stands in an offer for the index of a transfer, to mark it as a refill."""
_FULL_SHARE = 0.98
_RELAY_FULL_SHARE = 1 - 1e-9
"""A relay's schedule counts on every joule."""
_LISTEN_S = 0.1


def _offer(charger: str, current: PlanRevision, index: int, transfer: Transfer) -> HandOver:
    return HandOver(
        charger=charger,
        mission_id=current.mission_id,
        revision=current.revision,
        index=index,
        giver=transfer.giver,
        taker=transfer.taker,
        sent_j=transfer.sent_j,
        via=transfer.via or "",
    )


class _Worry(NamedTuple):
    """Why a hand-over may never happen, and for how long that is put up with."""

    reason: Reason
    limit_s: float


class HandOverEnergy(Activity):
    """Offer the plan's transfer number `index` until the dock confirms it.

    A partner is waited for as long as it is on its way. The dock does each transfer once, so an offer may be repeated
    after any interruption.
    """

    def __init__(self, robot: Robot, current: PlanRevision, index: int, resumed: bool) -> None:
        """Prepare the offer. An executor that has `resumed` a predecessor's route has met its partners before."""
        super().__init__(robot)
        charger = self.settings.charger
        self._transfer = current.plan.transfers[index]
        self._offer = _offer(charger, current, index, self._transfer)
        self._other = self._transfer.taker if self._transfer.giver == charger else self._transfer.giver
        self._other_is_charger = any(route.charger == self._other for route in current.plan.routes)
        self._resumed = resumed
        self._worry: _Worry | None = None
        self._worried_since_s = 0.0

    def tick(self) -> Command | None:
        if self.inputs.handed_over == self._offer:
            self.robot.battery.book_transfer(self._gain_j())
            return None
        worry = self._find_worry()
        if worry != self._worry:
            self._worry = worry
            self._worried_since_s = self.elapsed_s
        valid_s = math.inf
        if worry:
            worried_s = self.elapsed_s - self._worried_since_s
            if worried_s > worry.limit_s:
                raise MissionError(worry.reason)
            valid_s = max(_LISTEN_S, worried_s / 4)
        reason = because(Cause.AWAITS_HAND_OVER, index=self._offer.index)
        return Command(state=ChargerState.WAITING, reason=reason, hand_over=self._offer, valid_s=valid_s)

    def _gain_j(self) -> float:
        if self._transfer.giver == self.settings.charger:
            return -self._transfer.sent_j
        return self._transfer.sent_j * received_share(self.robot.scenario, self._transfer, to_charger=True)

    def _find_worry(self) -> _Worry | None:
        """Return None while the partner is on its way."""
        settings = self.settings
        dock_is_silent = _Worry(because(Cause.DOCK_SILENT, partner=self._other), settings.wait_timeout_s)
        if not self._other_is_charger:
            return dock_is_silent
        news = self.inputs.partners.get(self._other)
        if news and news.status.stopped:
            # Not at once: an operator starts two robots that have failed each other one after the other.
            reason = because(Cause.PARTNER_STOPPED, partner=self._other, state=news.status.state)
            return _Worry(reason, settings.wait_timeout_s)
        if news is None or self.inputs.work_s - news.heard_s > settings.link_timeout_s:
            may_be_restarting = news is not None or self._resumed
            limit_s = settings.link_wait_s if may_be_restarting else settings.wait_timeout_s
            return _Worry(because(Cause.PARTNER_SILENT, partner=self._other), limit_s)
        if news.status.revision != self._offer.revision:
            return None
        if news.status.state is ChargerState.DONE:
            return _Worry(because(Cause.PARTNER_GONE, partner=self._other), settings.wait_timeout_s)
        if news.status.awaited_transfer == self._offer.index:
            return dock_is_silent
        return None


class Refill(Activity):
    """Wait at the depot until the dock confirms a refill, the battery reads full, or an operator says that it is."""

    def __init__(self, robot: Robot, current: PlanRevision) -> None:
        super().__init__(robot)
        charger = self.settings.charger
        capacity_j = robot.scenario.vehicle.capacity_j
        self._offer = _offer(charger, current, REFILL_INDEX, Transfer(0.0, DEPOT, charger, capacity_j))
        level_is_exact = robot.ideal or robot.battery.is_measured
        to_the_brim = robot.scenario.by_contact and level_is_exact
        self._enough_j = capacity_j * (_RELAY_FULL_SHARE if to_the_brim else _FULL_SHARE)
        self._confirmed_by_operator = False

    def start(self) -> None:
        super().start()
        self.inputs.handed_over = None  # every refill of a revision makes the same offer

    def confirm(self) -> None:
        """Take an operator's word that the battery has been refilled."""
        self._confirmed_by_operator = True

    def tick(self) -> Command | None:
        if self._confirmed_by_operator or self.inputs.handed_over == self._offer:
            self.robot.battery.book_refill()
            return None
        if (self.robot.battery.level_j or 0.0) >= self._enough_j:
            return None
        if self.elapsed_s > self.settings.refill_timeout_s:
            raise MissionError(because(Cause.NOT_REFILLED))
        return Command(state=ChargerState.WAITING, reason=because(Cause.AWAITS_REFILL), hand_over=self._offer)
