"""Where our own transmitters have been on, by the chargers' statuses, and what the model says that a board got.

A beam is one charger's transmitter at one pose, or turning on one spot. A room's echoes make the power differ from one
pose to the next, but it stays the same for as long as the beam does. A status holds a lease, which says for how much
longer the transmitter may be on. Times are on the listener's steady clock.
"""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from ..mission.messages import Pose, Status
from ..model.checks import Point
from ..model.receivers import Receivers
from ..model.scenario import Scenario

_SAME_SPOT_M = 0.04
_SAME_HEADING_RAD = 0.05
"""Smaller changes of the pose are taken for noise in the odometry."""
_SHARE_AFTER_PAUSE = 0.1
"""With its transmitter off a robot may have moved on purpose, so only this share of those changes is passed over."""
_MOST_BEAMS = 2000
_NEGLIGIBLE_SHARE = 0.005
"""A beam is left out if, aimed straight at a board, it would give under this share of what another does give."""


@dataclass
class _Spell:
    """A time for which a transmitter was on. One that is still on ends with its lease."""

    start_s: float
    end_s: float


@dataclass(eq=False)
class Beam:
    """A transmitter that keeps its pose or, if it `turns`, its spot. It may be switched off and on again."""

    pose: Pose
    turns: bool
    turned_rad: float = 0.0
    spells: list[_Spell] = field(default_factory=list)

    @property
    def turn_s(self) -> float:
        """The time of a whole turn: 0 for a beam that stands, and infinite until it has been seen to turn."""
        if not self.turns:
            return 0.0
        if not self.turned_rad:
            return math.inf
        return sum(spell.end_s - spell.start_s for spell in self.spells) * math.tau / abs(self.turned_rad)

    def was_on(self, from_s: float, to_s: float) -> bool:
        """Return whether the transmitter was on at some moment from `from_s` to `to_s`."""
        return any(spell.start_s < to_s and from_s <= spell.end_s for spell in reversed(self.spells))

    def is_at(self, pose: Pose, stayed_on: bool) -> bool:
        """Return whether a transmitter at `pose` still makes this beam."""
        share = 1.0 if stayed_on else _SHARE_AFTER_PAUSE
        if self.pose.distance_to(pose.position) > share * _SAME_SPOT_M:
            return False
        return self.turns or abs(self.pose.turn_to(pose.yaw)) <= share * _SAME_HEADING_RAD


def on_together_s(beams: Sequence[Beam], from_s: float, to_s: float) -> float:
    """Return for how long all of `beams` were on at once, between two times. That is 0 if there are none."""
    if not beams:
        return 0.0
    shared = [_Spell(from_s, to_s)]
    for beam in beams:
        pairs = ((ours, theirs) for ours in shared for theirs in beam.spells)
        overlaps = [_Spell(max(a.start_s, b.start_s), min(a.end_s, b.end_s)) for a, b in pairs]
        shared = [spell for spell in overlaps if spell.start_s < spell.end_s]
    return sum(spell.end_s - spell.start_s for spell in shared)


@dataclass
class _Charger:
    """A charger's last status, when it was sent, and the last beam that the charger made."""

    status: Status
    at_s: float
    beam: Beam | None


class BeamLog:
    """The beams of a mission. With no `scenario` there is no model, and every modelled power is 0."""

    def __init__(self, scenario: Scenario | None) -> None:
        self._scenario = None if scenario is None or scenario.by_contact else scenario
        self._chargers: dict[str, _Charger] = {}
        self._beams: deque[Beam] = deque(maxlen=_MOST_BEAMS)
        """In the order in which they were last switched on."""
        self._places: dict[str, tuple[Point, float | None]] = {}
        for sensor in scenario.sensors if scenario else ():
            self.place(sensor.id, (sensor.x, sensor.y), sensor.z)

    @property
    def has_heard_a_charger(self) -> bool:
        """Whether any status has come. If none has, nothing is known of when a transmitter is on."""
        return bool(self._chargers)

    def place(self, sensor_id: str, position: Point, height_m: float | None) -> None:
        """Note where a sensor is."""
        self._places[sensor_id] = (position, height_m)

    def on_status(self, status: Status) -> None:
        """Take a charger's status, whose `steady_s` is on the listener's clock."""
        before = self._chargers.get(status.charger)
        at_s = max(status.steady_s, before.at_s) if before else status.steady_s
        beam = before.beam if before else None
        stayed_on = before is not None and _end_lease(before, status, at_s)
        if status.transmitting_for_s > 0:
            pose = Pose(status.x, status.y, status.yaw)
            if beam is None or beam.turns != status.spinning or not beam.is_at(pose, stayed_on):
                beam = Beam(pose, status.spinning)
            if not (stayed_on and beam.spells):
                self._switch_on(beam, at_s)
            beam.spells[-1].end_s = at_s + status.transmitting_for_s
        self._chargers[status.charger] = _Charger(status, at_s, beam)

    def shining_on(self, sensor_id: str, from_s: float, to_s: float) -> tuple[Beam, ...]:
        """Return the beams that may have powered a sensor at some moment from `from_s` to `to_s`."""
        beams = [beam for beam in self._since(from_s) if beam.was_on(from_s, to_s)]
        if len(beams) > 1:
            least_w = _NEGLIGIBLE_SHARE * max(self.mean_w(sensor_id, [beam]) for beam in beams)
            beams = [beam for beam in beams if self.facing_w(sensor_id, [beam]) >= least_w]
        return tuple(sorted(beams, key=id))

    def mean_w(self, sensor_id: str, beams: Iterable[Beam]) -> float:
        """Return the watts that the model gives a sensor from `beams` together, over whole turns of those that turn."""
        return sum(self._modelled_w(sensor_id, list(beams), facing=False))

    def facing_w(self, sensor_id: str, beams: Iterable[Beam]) -> float:
        """Return the watts that the model gives a sensor from `beams` together, if each were aimed straight at it."""
        return sum(self._modelled_w(sensor_id, list(beams), facing=True))

    def modelled_j(self, sensor_id: str, from_s: float, to_s: float) -> float:
        """Return the joules that the model gives a sensor from all beams, between two times."""
        beams = self._since(from_s)
        watts = self._modelled_w(sensor_id, beams, facing=False)
        return sum(power_w * on_together_s([beam], from_s, to_s) for beam, power_w in zip(beams, watts, strict=True))

    def _switch_on(self, beam: Beam, at_s: float) -> None:
        if beam.spells and beam in self._beams:
            self._beams.remove(beam)
        self._beams.append(beam)
        beam.spells.append(_Spell(at_s, at_s))

    def _since(self, from_s: float) -> list[Beam]:
        """Return the beams that have been on since `from_s`."""
        if len(self._chargers) > 1:  # their beams do not end in order
            return [beam for beam in self._beams if beam.spells[-1].end_s >= from_s]
        return list(takewhile(lambda beam: beam.spells[-1].end_s >= from_s, reversed(self._beams)))

    def _modelled_w(self, sensor_id: str, beams: Sequence[Beam], facing: bool) -> list[float]:
        """Return the watts that the model gives a sensor from each of `beams`."""
        scenario = self._scenario
        if scenario is None or sensor_id not in self._places or not beams:
            return [0.0] * len(beams)
        position, height_m = self._places[sensor_id]
        dz = scenario.above_transmitter([height_m])
        receivers = Receivers(scenario.radio, np.array([position]), dz, scenario.obstacles)
        x, y, yaw = np.array([beam.pose for beam in beams]).T
        if facing:
            yaw = np.arctan2(position[1] - y, position[0] - x)
        else:
            yaw = np.where([beam.turns for beam in beams], np.nan, yaw)
        return list(receivers.watts(np.zeros(len(beams), dtype=np.intp), x, y, yaw).tolist())


def _end_lease(before: _Charger, status: Status, at_s: float) -> bool:
    """End the lease of the status `before` now that the next has come, and return whether it held until `at_s`.

    A charger that let its lease run out, or has restarted, may have died at any time. Then the lease counts as unused.
    """
    beam = before.beam
    if beam is None or before.status.transmitting_for_s <= 0:
        return False
    spell = beam.spells[-1]
    has_held = status.boot == before.status.boot and at_s <= spell.end_s
    spell.end_s = at_s if has_held else before.at_s
    if has_held:
        beam.turned_rad += math.remainder(status.yaw - before.status.yaw, math.tau)
    return has_held
