"""The energy that each board has harvested, estimated from its packets, since the kit reports no voltage or store.

A packet says two things. Its RSSI is the power of the beam that is on, which holds for all the time of that beam: those
joules are measured. And the board has harvested a packet's worth since the last, whichever beams gave it: those joules
are counted. The estimate takes the larger of the two, and each is a lower bound. docs/kit.md has the whole method.

A run is the packets that one board sends in a row under the same beams. Times are on the steady clock.
"""

import math
import secrets
from dataclasses import dataclass, field

from ..mission.messages import Network, Report, Status
from ..model.scenario import Scenario
from .access_point import STRONGEST_RSSI_W, WEAKEST_RSSI_W, Packet, least_received_w
from .beams import Beam, BeamLog, on_together_s
from .board_figures import BoardFigures, Figures, Fill, Gap
from .harvester import P2110B, EfficiencyCurve

DEFAULT_LONGEST_GAP_S = 15.0

_MOST_RUNS = 16
"""A board's older runs are settled, and gain nothing from what is learned later."""
_MIDDLE_RSSI_W = math.sqrt(WEAKEST_RSSI_W * STRONGEST_RSSI_W)
"""Dashes mean too strong if the model gives more RF power than this, and too weak if it gives less."""
_WEAK_SHARE = 0.01
"""A signal that is too weak to read is taken to give at least this share of the weakest that can be read."""


@dataclass(kw_only=True)
class _Run:
    """Packets in a row under the same `beams`. The lead-in is the time from the packet before them to their first."""

    beams: tuple[Beam, ...]
    after_s: float
    """When the packet before them came, or minus infinity if the board had not been heard."""
    first_s: float
    last_s: float
    packets: int = 1
    readings: int = 0
    watts: float = 0.0
    """The least mean power that the board harvests under these beams, by the `readings` so far."""
    tail_j: float = 0.0
    """The joules of the lead-in that were measured under the beams of the run before."""
    unmeasured_j: float = 0.0
    """What the model gives for the parts of the lead-in in which no power was measured."""
    lead_in_s: float = 0.0
    within_s: float = 0.0
    """For how long the beams surely shone in the lead-in, and from the first packet to the last."""

    @property
    def lead_in_j(self) -> float:
        """The joules that were measured in the lead-in."""
        return self.tail_j + self.watts * self.lead_in_s

    def least_j(self, sure: Figures, likely: Figures) -> float:
        """Return the least that the board has harvested from the packet before the run to its last."""
        is_first = math.isinf(self.after_s)
        sure_j = sure.first_j if is_first else sure.packet_j
        likely_j = likely.first_j if is_first else likely.packet_j
        lead_in_j = max(self.lead_in_j, sure_j, min(likely_j, self.lead_in_j + self.unmeasured_j))
        return lead_in_j + max(self.watts * self.within_s, (self.packets - 1) * sure.packet_j)


@dataclass
class _Board:
    """One board's latest runs, the joules of those before them, and the counter that was last reported."""

    runs: list[_Run] = field(default_factory=list)
    settled_j: float = 0.0
    reported_j: float = 0.0


class Estimator:
    """A counter for each board, which errs low. The counters start at zero, and count for `mission_id`.

    `sensors` holds sensor ids by node id. A packet may be read up to `delay_s` after it was sent. Until some charger's
    status is heard, a transmitter is taken to be on throughout any gap of up to `longest_gap_s` between two packets.
    """

    def __init__(
        self,
        sensors: dict[int, str],
        scenario: Scenario | None,
        *,
        curve: EfficiencyCurve = P2110B,
        delay_s: float = 0.0,
        longest_gap_s: float = DEFAULT_LONGEST_GAP_S,
        mission_id: str = "",
    ) -> None:
        self.mission_id = mission_id
        self._sensors = sensors
        self._curve = curve
        self._delay_s = delay_s
        self._longest_gap_s = longest_gap_s
        # A new boot number tells the monitor that the counters have restarted at zero.
        # It is random, since one from a clock repeats when that is set, or when two hosts start together.
        self._boot = 1 + secrets.randbelow(2**32 - 1)
        self._beams = BeamLog(scenario)
        self._figures = BoardFigures(scenario.boards if scenario else None)
        self._boards: dict[str, _Board] = {}

    def on_status(self, status: Status) -> None:
        """Take a charger's status, whose `steady_s` is on this clock."""
        self._beams.on_status(status)

    def on_network(self, network: Network) -> None:
        """Follow the sensors that requests have added or moved."""
        for sensor in network.sensors:
            if sensor.change:
                self._beams.place(sensor.id, (sensor.x, sensor.y), sensor.height)

    def report(self, packet: Packet, now_s: float) -> Report | None:
        """Return the report for a packet that came at `now_s`, or None for an unknown node."""
        sensor_id = self._sensors.get(packet.node)
        if sensor_id is None:
            return None
        board = self._boards.setdefault(sensor_id, _Board())
        beams = self._beams.shining_on(sensor_id, now_s - self._delay_s, now_s)
        power_w = self._power_w(sensor_id, packet, beams)
        least_w = self._least_mean_w(sensor_id, packet, beams, power_w)
        before = board.runs[-1] if board.runs else None
        if before and before.beams == beams:
            self._extend(before, least_w, power_w, now_s)
        else:
            board.runs.append(self._begin(sensor_id, before, beams, least_w, now_s))
        return Report(
            sensor_id=sensor_id,
            harvested_j=self._count(board),
            stamp_s=now_s,
            boot=self._boot,
            estimated=True,
            mission_id=self.mission_id,
            power_w=power_w,
            step_j=self._figures.packet_j,
        )

    def _power_w(self, sensor_id: str, packet: Packet, beams: tuple[Beam, ...]) -> float:
        """Return the watts that a board was harvesting as it sent a packet. That is infinite if too many to read."""
        if packet.watts is not None:
            return self._curve.harvested_w(packet.watts)
        turning = [beam for beam in beams if beam.turns]
        standing = [beam for beam in beams if not beam.turns]
        modelled_w = self._beams.facing_w(sensor_id, turning) + self._beams.mean_w(sensor_id, standing)
        if self._curve.received_w(modelled_w) > _MIDDLE_RSSI_W:
            return math.inf
        return max(self._curve.harvested_w(WEAKEST_RSSI_W), _WEAK_SHARE * WEAKEST_RSSI_W)

    def _least_mean_w(self, sensor_id: str, packet: Packet, beams: tuple[Beam, ...], power_w: float) -> float:
        """Return the least mean power that `beams` give a board, by one of its packets."""
        if packet.watts is None:
            if math.isfinite(power_w):
                return 0.0
            # Garbled text reads as dashes too, so they never earn more than the model gives.
            return min(self._curve.harvested_w(STRONGEST_RSSI_W), self._beams.mean_w(sensor_id, beams))
        least_w = self._curve.harvested_w(least_received_w(packet.watts))
        if not any(beam.turns for beam in beams):
            return least_w
        # A turning beam gives at least this much as it passes. The model says what share of that is left over a turn.
        facing_w = self._beams.facing_w(sensor_id, beams)
        if len(beams) > 1 or not facing_w:
            return 0.0
        return least_w * self._beams.mean_w(sensor_id, beams) / facing_w

    def _begin(self, sensor_id: str, before: _Run | None, beams: tuple[Beam, ...], watts: float, now_s: float) -> _Run:
        """Return the run that a packet begins. `before` is the board's last run."""
        after_s = before.last_s if before else -math.inf
        run = _Run(beams=beams, after_s=after_s, first_s=now_s, last_s=now_s)
        _add_reading(run, watts)
        run.lead_in_s = self._sure_s(beams, after_s, now_s)
        modelled_w = self._beams.mean_w(sensor_id, beams)
        unmeasured_j = self._beams.modelled_j(sensor_id, after_s, now_s) - modelled_w * run.lead_in_s
        if before:
            # Any time in which both sets of beams shone is in the lead-in already.
            overlap_s = on_together_s([*before.beams, *beams], after_s, now_s) if beams else 0.0
            tail_s = max(self._sure_s(before.beams, after_s, now_s) - overlap_s, 0.0)
            run.tail_j = before.watts * tail_s
            unmeasured_j -= self._beams.mean_w(sensor_id, before.beams) * tail_s
        run.unmeasured_j = max(unmeasured_j, 0.0)
        if before is None:
            gain = watts / modelled_w if modelled_w else 0.0
            self._figures.add_fill(Fill(run.lead_in_j, run.unmeasured_j, gain))
        return run

    def _extend(self, run: _Run, watts: float, power_w: float, now_s: float) -> None:
        """Add a packet to a run, and learn from the gap before it if the beams stood and shone throughout."""
        gap_s = now_s - run.last_s
        if not self._beams.has_heard_a_charger:
            if gap_s <= self._longest_gap_s:
                run.within_s += gap_s
        else:
            run.within_s = self._sure_s(run.beams, run.first_s, now_s)
        stands = not any(beam.turns for beam in run.beams)
        shone_throughout = gap_s > 0 and math.isclose(on_together_s(run.beams, run.last_s, now_s), gap_s)
        if stands and shone_throughout and watts and math.isfinite(power_w):
            most_w = power_w * power_w / watts  # a reading may be as far under the truth as over it
            self._figures.add_gap(Gap(watts * max(gap_s - self._delay_s, 0.0), most_w * (gap_s + self._delay_s)))
        _add_reading(run, watts)
        run.packets += 1
        run.last_s = now_s

    def _sure_s(self, beams: tuple[Beam, ...], from_s: float, to_s: float) -> float:
        """Return for how long `beams` surely gave their mean power between two packets. Only whole turns do."""
        doubt_s = self._delay_s + max((beam.turn_s for beam in beams), default=0.0)
        return max(on_together_s(beams, from_s, to_s) - doubt_s, 0.0)

    def _count(self, board: _Board) -> float:
        """Return a board's counter by all that has been learned. It stands still while that is less than was said."""
        sure = self._figures.sure()
        likely = self._figures.likely()
        if len(board.runs) > _MOST_RUNS:
            board.settled_j += board.runs.pop(0).least_j(sure, likely)
        total_j = board.settled_j + sum(run.least_j(sure, likely) for run in board.runs)
        board.reported_j = max(board.reported_j, total_j)
        return board.reported_j


def _add_reading(run: _Run, watts: float) -> None:
    """Bring the power of a run up to date with one more packet. One that shows no power is passed over."""
    if not watts:
        return
    if not run.readings or any(beam.turns for beam in run.beams):
        run.watts = max(run.watts, watts)
    else:
        # Packets come at even steps of energy and not of time, so the mean power over time is the harmonic mean.
        run.watts = (run.readings + 1) / (run.readings / run.watts + 1 / watts)
    run.readings += 1
