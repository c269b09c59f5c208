"""Turn the chargers' statuses and the sensors' reports into probes: the watts that a sensor got from one pose.

A spell is a time for which one charger transmits from one pose. A counter gives a probe only between two reports that
no other spell could have added to, so reports that are lost, or come seldom, give fewer probes and no wrong ones. A
board that is heard seldom says what it was harvesting as it spoke, and that is a probe by itself.

A sensor that gets nothing says nothing. So a spell in which it was silent becomes a probe only once its counter has
shown that it got next to nothing meanwhile.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.locating import Probe
from ..messages import Report, Status
from .accounts import Account

_MOST_PROBES = 24
"""Only so many are kept for a sensor, and the oldest go first."""
_SAME_SPOT_M = 0.02
_SAME_HEADING_RAD = 0.03
_LEAST_SPELL_S = 0.2
"""Less time at a pose says nothing, since reports and statuses are a little late."""
_RIVAL_DISTANCES = 3.0
"""A charger that is so many times farther from a sensor than another adds too little to matter."""
_RECENT_SPELLS = 8
_NEARBY_M = 1.5
"""Silence counts only in the latest few spells, and so near the sensor. Elsewhere it is to be expected."""
_SILENT_SHARE = 0.05
"""A sensor got next to nothing in a spell if that was below this share of what it was next measured to get."""


@dataclass
class _Spell:
    """One charger's transmitting from the pose in `status`. Times are on the steady clock."""

    status: Status
    start_s: float
    end_s: float
    earlier_end_s: float
    """When the same charger's spell before this one ended."""
    measured: dict[str, "_Measured"] = field(default_factory=dict)
    """By sensor id."""

    @property
    def seconds(self) -> float:
        """How long it has lasted."""
        return self.end_s - self.start_s

    def distance_m(self, account: Account) -> float:
        """Return how far the charger stands from a sensor's noted place."""
        return math.hypot(self.status.x - account.x, self.status.y - account.y)

    def is_continued_by(self, status: Status) -> bool:
        """Return whether the charger still stands and points as it did."""
        first = self.status
        if status.spinning or math.hypot(status.x - first.x, status.y - first.y) > _SAME_SPOT_M:
            return False
        return not first.spinning and abs(math.remainder(status.yaw - first.yaw, math.tau)) <= _SAME_HEADING_RAD


@dataclass
class _Measured:
    """The joules that a sensor is known to have got in some seconds of a spell."""

    joules: float = 0.0
    seconds: float = 0.0


class _Silence(NamedTuple):
    """Whole spells that lie between two reports, and the joules that came between those reports.

    The second report came `seconds` into the spell `broken_in`.
    """

    spells: list[_Spell]
    joules: float
    broken_in: _Spell
    seconds: float


class ProbeLog:
    """The latest probes of each sensor. A charger that spins gives none, since a report may cover part of a turn."""

    def __init__(self) -> None:
        self.probes: dict[str, list[Probe]] = {}
        """By sensor id."""
        self.changed: set[str] = set()
        """The sensors whose probes have changed since the user of this log last cleared the set."""
        self._spells: dict[str, _Spell] = {}
        """The latest of each charger."""
        self._recent: deque[_Spell] = deque(maxlen=_RECENT_SPELLS)
        """The latest that have ended and were long enough to tell, of any charger."""
        self._reported_s: dict[str, float] = {}
        self._silences: dict[str, _Silence] = {}

    def expose(self, status: Status, from_s: float, until_s: float) -> None:
        """Note that a charger transmitted from the pose in `status` between two times."""
        spell = self._spells.get(status.charger)
        if spell and spell.end_s >= from_s and spell.is_continued_by(status):
            spell.end_s = until_s
            return
        if spell and spell.seconds >= _LEAST_SPELL_S and not spell.status.spinning:
            self._recent.append(spell)
        self._spells[status.charger] = _Spell(status, from_s, until_s, spell.end_s if spell else -math.inf)

    def report(self, account: Account, report: Report, gained_j: float, now_s: float) -> None:
        """Take a report that came at `now_s`, with the joules that the sensor has gained since its last."""
        since_s = self._reported_s.get(account.id, -math.inf)
        self._reported_s[account.id] = now_s
        if report.power_w >= 0 or report.estimated:
            spell = self._only_spell(account, now_s - _LEAST_SPELL_S)
            # Zero and infinity stand for a power that was too weak or too strong to read.
            if spell and 0 < report.power_w < math.inf:
                self._add(account.id, spell.status, report.power_w)
            return
        spell = self._only_spell(account, since_s)
        if not account.has_room or gained_j <= 0:
            return
        if spell is None:
            self._note_silence(account, gained_j, since_s)
            return
        measured = spell.measured.setdefault(account.id, _Measured())
        measured.joules += gained_j
        measured.seconds += spell.end_s - max(spell.start_s, since_s)
        if measured.seconds >= _LEAST_SPELL_S:
            watts = measured.joules / measured.seconds
            self._settle_silence(account.id, spell, watts)
            self._add(account.id, spell.status, watts)

    def forget(self, sensor_id: str) -> None:
        """Drop the probes of a sensor that has moved or gone."""
        self.probes.pop(sensor_id, None)
        self._reported_s.pop(sensor_id, None)
        self._silences.pop(sensor_id, None)
        self.changed.discard(sensor_id)
        for spell in self._spells.values():
            spell.measured.pop(sensor_id, None)

    def _only_spell(self, account: Account, since_s: float) -> _Spell | None:
        """Return the spell that gave a sensor all that it has had since a time, or None if there is no such one."""
        spells = [spell for spell in self._spells.values() if spell.end_s > since_s]
        spells.sort(key=lambda spell: spell.distance_m(account))
        if not spells:
            return None
        nearest, *others = spells
        if others and others[0].distance_m(account) < _RIVAL_DISTANCES * nearest.distance_m(account):
            return None
        if nearest.earlier_end_s > since_s or nearest.status.spinning:
            return None
        return nearest

    def _note_silence(self, account: Account, gained_j: float, since_s: float) -> None:
        """Keep the nearby spells that have come and gone since a sensor's last report."""
        if account.capacity_j:  # its store may have been full then
            return
        spells = [spell for spell in self._recent if spell.start_s >= since_s and spell.distance_m(account) < _NEARBY_M]
        if spells:
            latest = self._spells[spells[-1].status.charger]
            self._silences[account.id] = _Silence(spells, gained_j, latest, latest.seconds)

    def _settle_silence(self, sensor_id: str, spell: _Spell, watts: float) -> None:
        """Turn a sensor's silent spells into probes, now that it is known to get `watts` in `spell`."""
        silence = self._silences.pop(sensor_id, None)
        if silence is None:
            return
        unexplained_j = silence.joules
        if silence.broken_in is spell:
            unexplained_j = max(unexplained_j - watts * silence.seconds, 0.0)
        for silent in silence.spells:
            most_w = unexplained_j / silent.seconds
            if most_w < _SILENT_SHARE * watts:
                self._add(sensor_id, silent.status, most_w)

    def _add(self, sensor_id: str, status: Status, watts: float) -> None:
        """Keep a probe, in place of any earlier one from the same pose."""
        probe = Probe(status.x, status.y, status.yaw, watts)
        others = [earlier for earlier in self.probes.get(sensor_id, ()) if not _is_same_pose(earlier, probe)]
        self.probes[sensor_id] = [*others, probe][-_MOST_PROBES:]
        self.changed.add(sensor_id)


def _is_same_pose(first: Probe, second: Probe) -> bool:
    if math.hypot(first.x - second.x, first.y - second.y) > _SAME_SPOT_M:
        return False
    return abs(math.remainder(first.yaw - second.yaw, math.tau)) <= _SAME_HEADING_RAD
