"""Keep the ledger's offsets and gains in step with what the sensors' probes say.

A probe is the watts that a sensor got from one pose. An offset leads from a sensor's noted place to its apparent one.
Probes are not journaled. So what a restarted monitor finds in the ledger stays until new probes are convincing.
"""

import math

from ...model.receivers import Receivers
from ...model.scenario import Scenario
from .accounts import Account
from .ledger import Ledger
from .probes import ProbeLog
from .survey import Finding, Survey

_NEWS_M = 0.04
_NEWS_LOG_GAIN = 0.15
"""An offset or a gain that has changed by less is left as it is, since each change may start a policy again."""


class Surveyor:
    """Feed `log` with exposures and reports, and call `update` after each dwell."""

    def __init__(self, scenario: Scenario, ledger: Ledger) -> None:
        self.log = ProbeLog()
        self._ledger = ledger
        self._survey = Survey(scenario.vehicle.parking_m)
        self._entered: dict[str, Finding] = {}
        """By sensor id, what this surveyor has put into the ledger."""

    def forget(self, sensor_id: str) -> None:
        """Drop all about a sensor that has moved or gone."""
        self.log.forget(sensor_id)
        self._survey.forget(sensor_id)
        self._entered.pop(sensor_id, None)

    def update(self, noted: Receivers) -> list[str]:
        """Judge the new probes against the model of the noted places. Return the ids of the accounts that changed."""
        changed = {sensor_id: self.log.probes[sensor_id] for sensor_id in sorted(self.log.changed)}
        self.log.changed.clear()
        accounts = self._ledger.accounts
        rows = {sensor_id: row for row, sensor_id in enumerate(accounts)}
        findings = self._survey.update(noted, rows, changed)
        news = [sensor_id for sensor_id, finding in findings.items() if self._enter(accounts[sensor_id], finding)]
        self._ledger.dirty.update(news)
        return news

    def _enter(self, account: Account, finding: Finding) -> bool:
        """Put into an account those parts of a finding that are news, and return whether there were any."""
        before = self._entered.get(account.id, Finding())
        entered = before
        if math.dist(finding.offset_m, before.offset_m) > _NEWS_M:
            account.offset_x_m, account.offset_y_m = finding.offset_m
            entered = entered._replace(offset_m=finding.offset_m)
        if abs(math.log(finding.gain / before.gain)) > _NEWS_LOG_GAIN:
            account.gain = finding.gain
            entered = entered._replace(gain=finding.gain)
        self._entered[account.id] = entered
        return entered != before
