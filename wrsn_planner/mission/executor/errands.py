"""Following one revision of the plan: travel, dwell, hand over, refill. Each generator yields one command a tick."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from ...model.plan import DEPOT, Stop, Transfer
from ...model.scenario import Scenario
from ..messages import HandOver, PlanRevision
from .aiming import best_yaw
from .dwell import Dwell
from .itinerary import Visit, itinerary
from .robot import Command, ExecutorSettings, MissionError, NeedsPlanError, Senses
from .travel import Travel

_FULL_SHARE = 0.98
_SHORT_S = 0.01
_FIRST_CALM_S, _LINGER_S = 1.0, 2.0
_JUMP_M, _DOUBT_S = 0.25, 1.5


class Errands:
    """The visits of one charger under one revision. `visit` is the one under way."""

    def __init__(
        self, scenario: Scenario, orders: PlanRevision, settings: ExecutorSettings, senses: Senses, ideal: bool
    ) -> None:
        settings = replace(settings, turn_rad_s=scenario.vehicle.turn_rad_s or settings.turn_rad_s)
        self.orders = orders
        self.visits = itinerary(scenario, orders.plan, settings.charger, senses.here.position)
        self.visit = 0
        self.refill_confirmed = False
        self._scenario, self._settings, self._senses, self._ideal = scenario, settings, senses, ideal
        self._travel = Travel(scenario, settings, senses, ideal)
        self._began_s = senses.clock_s

    @property
    def next_stop(self) -> int:
        """How many of the route's stops are finished."""
        return self.visits[min(self.visit, len(self.visits) - 1)].number

    def run(self, first: int, on_progress: Callable[[], None]) -> Iterator[Command]:
        """Make the visits from number `first` on."""
        if self._scenario.by_contact and not first:
            yield from self._refill()
        dwells = [number for number, visit in enumerate(self.visits) if visit.stop.dwell_s]
        lingers_at = dwells[-1] + 1 if dwells and self._scenario.perpetual else None
        for number, visit in enumerate(self.visits[first:], start=first):
            self.visit, last = number, number == len(self.visits) - 1
            on_progress()
            if number == lingers_at:
                yield from self._wait(self._senses.clock_s + _LINGER_S, "for the policy's next stop")
            if visit.passing and not last and self._settings.base == "nav2" and not self._settings.follow_corners:
                continue
            if not self._is_parked_at(visit.stop):
                self._senses.parked_at = None
                onward = self.visits[number + 1].stop.position if visit.passing and not last else None
                yield from self._travel.go(visit.stop, "returning" if last else "driving", onward)
            yield from self._work(visit)
        self.visit = len(self.visits)
        on_progress()

    def _work(self, visit: Visit) -> Iterator[Command]:
        if visit.stop.dwell_s:
            yield from self._dwell(visit.stop)
        for index, transfer in visit.transfers:
            yield from self._hand_over(index, transfer)
        if visit.refill:
            yield from self._refill()
        yield from self._wait(self._began_s + (visit.stop.leave_s or 0.0), "for the stop's leave_s")

    def _wait(self, until_s: float, detail: str) -> Iterator[Command]:
        """The first tick is short, so that the planner hears of the wait at once."""
        longest_s = _SHORT_S
        while (wait_s := until_s - self._senses.clock_s) > 1e-6:
            yield Command(state="waiting", detail=detail, valid_s=min(wait_s, longest_s))
            longest_s = math.inf

    def _is_parked_at(self, stop: Stop) -> bool:
        parked, near_m = self._senses.parked_at, self._settings.goal_tolerance_m
        if not parked or not stop.dwell_s or math.dist(parked.position, stop.position) > near_m:
            return False
        return not (self._senses.moves(3 * self._settings.still_m_s, False) or self._travel.misplacement(stop))

    def _aim(self, stop: Stop) -> Iterator[Command]:
        if stop.yaw is not None and self._scenario.radio.beam_deg < 360:
            assert self._senses.network is not None
            yield from self._travel.aim(best_yaw(self._scenario, stop, self._senses.here, self._senses.network))
        while (left_s := self._senses.stirred_s + self._scenario.vehicle.settle_s - self._senses.clock_s) > 1e-6:
            yield Command(state="driving", detail="settling", valid_s=left_s)
        self._senses.parked_at = stop

    def _regain(self, stop: Stop, switch_ons: int) -> Iterator[Command]:
        """After a push. Each wait is twice the last, which bounds how often the relay switches."""
        senses, settings = self._senses, self._settings
        if switch_ons >= settings.most_switch_ons:
            raise MissionError(f"the robot was moved {switch_ons} times in one dwell, or its odometry says so")
        until_s, senses.parked_at = senses.clock_s + _FIRST_CALM_S * 2 ** min(switch_ons - 1, 5), None
        while (left_s := until_s - senses.clock_s) > 1e-6:
            yield Command(state="driving", detail="moved during the dwell", valid_s=left_s)
        yield from self._travel.go(stop, "driving")
        yield from self._aim(stop)

    def _dwell(self, stop: Stop) -> Iterator[Command]:
        senses, settings = self._senses, self._settings
        yield from self._aim(stop)
        assert senses.network is not None
        spinning = stop.yaw is None and self._scenario.radio.beam_deg < 360
        turn_s = math.tau / settings.turn_rad_s if spinning else 0.0
        dwell = Dwell(
            self._scenario,
            self.orders,
            stop,
            senses.here,
            senses.network,
            settings.report_patience_s,
            turn_s,
            senses.answers,
        )
        velocity = (0.0, dwell.spin_rate(settings.turn_rad_s) if spinning else 0.0)
        confirmed_s = placed_s = senses.clock_s
        switch_ons, slack_m = 1, 0.0 if self._ideal else _JUMP_M
        sought: float | None = None
        while True:
            if not (left_s := dwell.left_s(senses.network)):
                if (
                    sought := dwell.seek(senses.network, senses.here, settings.accept_radius_m, settings.turn_rad_s)
                ) is None:
                    return
                continue
            # A localiser's jump moves nothing, so only a large or lasting one counts.
            placed_s = placed_s if self._travel.misplacement(stop, slack_m) else senses.clock_s
            lost = senses.clock_s - placed_s > _DOUBT_S * bool(slack_m)
            lost |= math.dist(senses.here.position, stop.position) > settings.accept_radius_m + 3 * _JUMP_M
            if lost or senses.moves(3 * settings.still_m_s, turning_counts=not spinning and sought is None):
                yield from self._regain(stop, switch_ons)
                confirmed_s, placed_s, switch_ons = senses.clock_s, senses.clock_s, switch_ons + 1
                continue
            if senses.transmitter == "resting":  # it has reached its cap, and comes back only after an "off"
                yield Command(state="dwelling", detail="the transmitter rests", dwell_left_s=left_s, valid_s=1.0)
                confirmed_s = senses.clock_s
                continue
            if senses.clock_s - confirmed_s > settings.wait_timeout_s:
                heard = f"reports {senses.transmitter!r}" if senses.transmitter else "is not heard"
                raise MissionError(f"the transmitter does not switch on: its node {heard}")
            if (spare_s := self._spare_battery_s()) <= _SHORT_S:
                raise NeedsPlanError("the battery holds only enough for the way home")
            before_s = senses.clock_s
            valid_s = max(min(left_s if dwell.elapsed_s else left_s / 2, spare_s), _SHORT_S / 10)
            valid_s = min(valid_s, dwell.next_look_s)
            if sought is not None:  # it turns with the transmitter on, which spares the relay and may be heard at once
                velocity, turning_s = self._travel.turning(sought)
                valid_s = min(valid_s, turning_s)
            yield Command(state="dwelling", velocity=velocity, transmit=True, dwell_left_s=left_s, valid_s=valid_s)
            if senses.transmitter == "on" or self._ideal:
                dwell.elapsed_s += senses.clock_s - before_s
                confirmed_s = senses.clock_s

    def _spare_battery_s(self) -> float:
        """How long the transmitter can run before the straight way home is out of reach."""
        scenario, battery = self._scenario, self._senses.battery_j
        if battery is None or scenario.vehicle.battery_j is None:
            return math.inf
        home_j = float(scenario.vehicle.leg_energy_j(math.dist(self._senses.here.position, scenario.depot)))
        return (battery - 1.02 * home_j - 0.005 * scenario.vehicle.battery_j) / scenario.radio.transmit_w

    def _hand_over(self, index: int, transfer: Transfer) -> Iterator[Command]:
        """Offer the transfer until the dock confirms it. A partner is waited for as long as it is on its way."""
        senses, settings = self._senses, self._settings
        offer = self._offer(index, transfer.giver, transfer.taker, transfer.sent_j, transfer.via or "")
        other = transfer.taker if transfer.giver == settings.charger else transfer.giver
        partner = other if any(route.charger == other for route in self.orders.plan.routes) else None
        hopeful_s = senses.clock_s
        while senses.handed_over != offer:
            missing = f"the dock has not confirmed the hand-over with {other}"
            if partner:
                heard_s, status = senses.partners.get(partner, (-math.inf, None))
                if status and status.stopped:
                    raise MissionError(f"its partner {partner} will not come ({status.state})")
                if status is None or senses.clock_s - heard_s > settings.link_timeout_s:
                    missing = f"its partner {partner} is not heard"
                elif status.state == "done" and status.revision == self.orders.revision:
                    missing = f"its partner {partner} has gone home"
                elif status.detail != _meeting(index):
                    hopeful_s = senses.clock_s
            if senses.clock_s - hopeful_s > settings.wait_timeout_s:
                raise MissionError(missing)
            yield Command(state="waiting", detail=_meeting(index), hand_over=offer)

    def _refill(self) -> Iterator[Command]:
        """Wait until the dock confirms, the battery reads full, or an operator calls resume."""
        senses, capacity = self._senses, self._scenario.vehicle.battery_j
        if capacity is None or (self._scenario.by_contact and senses.battery_j is None):
            return
        enough_j = capacity * (1 - 1e-9 if self._scenario.by_contact else _FULL_SHARE)
        offer = self._offer(-1, DEPOT, self._settings.charger, capacity, "")
        deadline_s = senses.clock_s + self._settings.refill_timeout_s
        senses.handed_over, self.refill_confirmed = None, False
        while senses.handed_over != offer and (senses.battery_j or 0.0) < enough_j and not self.refill_confirmed:
            if senses.clock_s > deadline_s:
                raise MissionError("the battery was not refilled at the depot")
            yield Command(state="waiting", detail="for a refill; call resume when it is done", hand_over=offer)

    def _offer(self, index: int, giver: str, taker: str, sent_j: float, via: str) -> HandOver:
        return HandOver(
            charger=self._settings.charger,
            mission_id=self.orders.mission_id,
            revision=self.orders.revision,
            index=index,
            giver=giver,
            taker=taker,
            sent_j=sent_j,
            via=via,
        )


def _meeting(index: int) -> str:
    return f"for hand-over {index}"
