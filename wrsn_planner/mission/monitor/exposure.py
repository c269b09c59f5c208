"""What the charging model says that the sensors get while the chargers transmit.

In closed loop this is set beside the sensors' reports, to learn the site. In open loop it is credited in their place.

A charger's status says for how much longer its transmitter may be on. That is its lease, and the next status replaces
it. Learning the site means finding a factor on the power, the walls' loss, the error in parking, and each sensor's
`gains`: its reported over modelled power from each direction. A surveyor adds each sensor's apparent place and its own
gain.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...model.receivers import Receivers, with_own_gains
from ...model.scenario import Scenario
from ..messages import UNKNOWN, Report, Status
from .learning import Learner, SiteEstimate
from .store import MissionStore
from .surveyor import Surveyor

_LEARN_EVERY_S = 1.0
_RENEWED_WITHIN_S = 0.3
"""A real charger's lease lasts no longer than this."""


@dataclass
class _Lease:
    """A status that says that the transmitter is on until `end_s`. Both times are on the steady clock."""

    status: Status
    end_s: float
    modelled_until_s: float


class ExposureModel:
    """Integrates the model over the chargers' leases, and never beyond. Charging by contact has nothing to model."""

    def __init__(self, scenario: Scenario, store: MissionStore, closed_loop: bool) -> None:
        self._scenario = scenario
        self._store = store
        self._leases: dict[str, _Lease] = {}
        self._learner = self._new_learner() if closed_loop and not scenario.by_contact else None
        self._surveyor = Surveyor(scenario, store.ledger)
        self._dwell_has_ended = False
        self._learn_at_s = math.inf
        self._learned_s = -math.inf

    def on_status(self, status: Status, at_s: float) -> None:
        """Replace a charger's lease from `at_s` on the steady clock."""
        if self._scenario.by_contact:
            return
        self.advance(at_s)
        before = self._leases.pop(status.charger, None)
        is_transmitting = status.transmitting_for_s > 0
        if is_transmitting:
            end_s = min(at_s, status.steady_s) + status.transmitting_for_s
            self._leases[status.charger] = _Lease(status, end_s, at_s)
        if before and self._learner:
            begins_to_spin = status.spinning and not before.status.spinning
            if begins_to_spin or not is_transmitting:
                self._learner.end_dwell()
                self._dwell_has_ended = True
                self._learn_at_s = 0.0

    def on_report(self, report: Report, gained_j: float, now_s: float) -> None:
        """Take as evidence a report that came by `now_s`, with the joules that are new in it."""
        if self._learner:
            account = self._store.ledger.accounts[report.sensor_id]
            self._learner.report(account.id, gained_j, account.has_room, report.step_j)
            self._surveyor.log.report(account, report, gained_j, now_s)
            self._learn_at_s = min(self._learn_at_s, self._learned_s + _LEARN_EVERY_S)

    def forget(self, sensor_id: str) -> None:
        """Drop the evidence of a sensor that has moved or gone."""
        if self._learner:
            self._learner.forget(sensor_id)
            self._surveyor.forget(sensor_id)

    def advance(self, now_s: float) -> None:
        """Model every lease up to `now_s` on the steady clock."""
        for lease in self._leases.values():
            until_s = min(now_s, lease.end_s)
            if until_s > lease.modelled_until_s:
                self._expose(lease.status, until_s - lease.modelled_until_s)
                self._surveyor.log.expose(lease.status, lease.modelled_until_s, until_s)
                lease.modelled_until_s = until_s

    def cut_leases(self, due_s: float) -> None:
        """End the leases of the chargers that should have spoken at `due_s` on the steady clock, and have not.

        A simulated charger gives one lease for a whole dwell, which must not outlive it if it dies.
        """
        for lease in self._leases.values():
            if lease.status.steady_s < due_s - _RENEWED_WITHIN_S:
                lease.end_s = min(lease.end_s, due_s)

    def lapsed(self, now_s: float) -> list[Status]:
        """Return the statuses whose leases have run out by `now_s` with no other status after them."""
        return [lease.status for lease in self._leases.values() if lease.end_s <= now_s]

    def learn_if_due(self) -> bool:
        """Put a new estimate of the site into the store. Return whether the power or the walls' loss has changed."""
        if not self._learner or self._store.elapsed_s < self._learn_at_s:
            return False
        self._learn_at_s = math.inf
        self._learned_s = self._store.elapsed_s
        if self._dwell_has_ended and self._surveyor.log.changed:
            self._survey(self._learner)
        self._dwell_has_ended = False
        estimate = self._learner.update_estimate()
        ledger = self._store.ledger
        for sensor_id, gains in estimate.gains.items():
            account = ledger.accounts.get(sensor_id)
            if account and account.gains != gains:
                account.gains = gains
                ledger.dirty.add(sensor_id)

        tally = self._store.tally
        walls_are_as_told = estimate.wall_db_per_m == self._scenario.radio.wall_db_per_m
        wall_db_per_m = UNKNOWN if walls_are_as_told else estimate.wall_db_per_m
        has_changed = tally.power_scale != estimate.power_scale or tally.wall_db_per_m != wall_db_per_m
        tally.power_scale = estimate.power_scale
        tally.wall_db_per_m = wall_db_per_m
        tally.parking_m = estimate.parking_m
        return has_changed

    def _survey(self, learner: Learner) -> None:
        """Bring the sensors' offsets and gains up to date."""
        noted = self._noted_receivers()
        radio = replace(noted.radio, wall_db_per_m=learner.estimate.wall_db_per_m)
        for sensor_id in self._surveyor.update(noted.with_radio(radio)):
            # What looked like shade under the old place or gain must not be counted a second time.
            learner.forget(sensor_id)
            self._store.ledger.accounts[sensor_id].gains = ()

    def _noted_receivers(self) -> Receivers:
        """Return the scenario's model of the ledger's sensors, with nothing that has been learned."""
        scenario = self._scenario
        ledger = self._store.ledger
        dz = scenario.above_transmitter([account.z for account in ledger.accounts.values()])
        gains = with_own_gains(None, scenario.gains_of(list(ledger.accounts)))
        return Receivers(scenario.radio, ledger.xy(), dz, scenario.obstacles, gains)

    def _apparent_receivers(self) -> Receivers:
        """Return the scenario's model of the ledger's sensors, with their offsets and their own gains."""
        noted = self._noted_receivers()
        accounts = self._store.ledger.accounts.values()
        if all(account.gain == 1 and not account.offset_x_m and not account.offset_y_m for account in accounts):
            return noted
        xy = noted.xy + [(account.offset_x_m, account.offset_y_m) for account in accounts]
        gains = with_own_gains(noted.gains, np.array([account.gain for account in accounts]))
        return replace(noted, xy=xy, gains=gains)

    def _new_learner(self) -> Learner:
        """Return a learner that starts from what the store has kept."""
        tally = self._store.tally
        wall_db_per_m = self._scenario.radio.wall_db_per_m if tally.wall_db_per_m == UNKNOWN else tally.wall_db_per_m
        return Learner(self._scenario, SiteEstimate(tally.power_scale, wall_db_per_m, tally.parking_m, {}))

    def _expose(self, status: Status, seconds: float) -> None:
        """Model `seconds` of transmitting from the pose in `status`, for the learner or else for the accounts."""
        ledger = self._store.ledger
        accounts = ledger.accounts.values()
        receivers = self._apparent_receivers()
        position = (status.x, status.y)
        yaw = None if status.spinning else status.yaw
        if self._learner:
            # A sensor whose store may be full takes less than reaches it, so a demand of 0 keeps it out of the fit.
            demands = [(account.id, account.demand_j if account.has_room else 0.0) for account in accounts]
            self._learner.expose(receivers, demands, position, yaw, seconds)
        else:
            ledger.assume(receivers.watts_at(position, yaw) * seconds, self._store.elapsed_s, seconds)
