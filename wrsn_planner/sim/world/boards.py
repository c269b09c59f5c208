"""The kit's boards in the simulated world, and the access point that hears them.

A board is silent until it has harvested `first_j`, and then sends a packet for each `packet_j`. The packets become the
access point's text, and pass through the parser and the estimator of a real kit. As there, the estimator knows only
that text, the scenario and the chargers' statuses. A stretch is a short span of one robot's motion.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...hardware.access_point import PacketParser, packet_text
from ...hardware.estimator import Estimator
from ...hardware.harvester import P2110B
from ...mission.messages import Network, Pose, Report, Status
from ...model.boards import Boards
from ...model.checks import Floats
from ...model.scenario import Scenario
from .field import Field
from .motion import Stretch

_SWEEP_STEP_RAD = 0.05
_SWEEP_STEP_M = 0.02
"""A transmitter that moves is taken to stand at poses this far apart."""
_SWEEP_LOOK_S = 0.2
"""While a transmitter moves, the time of the next packet is not worked out, and the boards are heard this often."""
_SHORTEST_LOOK_S = 0.05
"""Packets that follow each other faster are read together, as the access point node reads them."""
_ROUNDING = 1e-9
_MOST_PACKETS_AT_ONCE = 100
"""The access point hears no more from one board in one step, so that a tiny `packet_j` cannot stall a mission."""


@dataclass
class _Board:
    """One board: its number, the joules that it lacks for its next packet, and when it was last heard."""

    node: int
    lacking_j: float
    heard_s: float = 0.0


class _Sent(NamedTuple):
    """A packet that a sensor's board sent at `at_s`, while it harvested `watts`."""

    at_s: float
    sensor_id: str
    watts: float


class _Shine(NamedTuple):
    """One transmitter gives the sensors `watts` between two times."""

    start_s: float
    end_s: float
    watts: Floats


class SimulatedKit:
    """A board with the true `figures` at each of the field's sensors. Times are on the world's clock."""

    def __init__(self, scenario: Scenario, figures: Boards, field: Field, rng: np.random.Generator) -> None:
        self._simulation = scenario.simulation
        self._figures = figures
        self._field = field
        self._rng = rng
        self._boards: dict[str, _Board] = {}
        self._sensor_ids: dict[int, str] = {}
        self._sent: list[_Sent] = []
        self._printed = 0
        self._parser = PacketParser()
        self._estimator = Estimator(self._sensor_ids, scenario)

    def on_status(self, status: Status) -> None:
        """Let the access point hear a charger's status."""
        self._estimator.on_status(status)

    def on_network(self, network: Network) -> None:
        """Let the access point hear the monitor."""
        self._estimator.on_network(network)

    def harvest(self, now_s: float, stretches: Mapping[str, Sequence[Stretch]]) -> None:
        """Power the boards through what each robot did from `now_s` on, and note the packets that they send."""
        shines = [shine for own in stretches.values() for shine in self._shines(now_s, own)]
        times_s = sorted({at_s for shine in shines for at_s in (shine.start_s, shine.end_s)})
        for start_s, end_s in pairwise(times_s):
            watts = [shine.watts for shine in shines if shine.start_s <= start_s < shine.end_s]
            if watts:
                self._harvest_steadily(np.sum(watts, axis=0), start_s, end_s)

    def next_packet_in_s(self, poses: Sequence[Pose], any_moves: bool) -> float:
        """Return how soon the boards should next be heard, while transmitters are on at `poses`."""
        if any_moves:
            return _SWEEP_LOOK_S
        if not poses:
            return math.inf
        watts = np.sum([self._field.exposure_j(pose, 0.0, 1.0) for pose in poses], axis=0)
        waits_s = [board.lacking_j / power_w for _, board, power_w in self._powered(watts)]
        return max(min(waits_s, default=math.inf), _SHORTEST_LOOK_S)

    def reports(self) -> list[Report]:
        """Return the reports for the packets since the last call, less those that are lost."""
        reports = []
        for sent in sorted(self._sent):
            if sent.sensor_id in self._simulation.silent or self._rng.random() < self._simulation.report_loss:
                continue
            for packet in self._parser.feed(self._print(sent).encode()):
                report = self._estimator.report(packet, sent.at_s)
                if report:
                    reports.append(report)
        self._sent.clear()
        return reports

    def _shines(self, start_s: float, stretches: Sequence[Stretch]) -> list[_Shine]:
        """Return what one robot's transmitter gives the sensors, in pieces of steady power."""
        shines = []
        for stretch in stretches:
            if stretch.on and stretch.span_s > 0:
                turn_steps = abs(stretch.end.yaw - stretch.start.yaw) / _SWEEP_STEP_RAD
                move_steps = stretch.start.distance_to(stretch.end.position) / _SWEEP_STEP_M
                pieces = max(math.ceil(max(turn_steps, move_steps)), 1)
                edges_s = np.linspace(0.0, stretch.span_s, pieces + 1).tolist()
                for from_s, to_s in pairwise(edges_s):
                    middle = stretch.pose_at((from_s + to_s) / 2)
                    first_yaw = stretch.pose_at(from_s).yaw
                    turn_rad = stretch.pose_at(to_s).yaw - first_yaw
                    pose = Pose(middle.x, middle.y, math.remainder(first_yaw, math.tau))
                    shines.append(_Shine(start_s + from_s, start_s + to_s, self._field.exposure_j(pose, turn_rad, 1.0)))
            start_s += stretch.span_s
        return shines

    def _harvest_steadily(self, watts: Floats, start_s: float, end_s: float) -> None:
        packet_j = self._figures.packet_j
        for sensor_id, board, power_w in self._powered(watts):
            spare_j = power_w * (end_s - start_s) - board.lacking_j
            packets = max(math.floor(spare_j / packet_j + _ROUNDING) + 1, 0)
            for number in range(max(packets - _MOST_PACKETS_AT_ONCE, 0), packets):
                at_s = start_s + (board.lacking_j + number * packet_j) / power_w
                self._sent.append(_Sent(min(at_s, end_s), sensor_id, power_w))
            board.lacking_j = packets * packet_j - spare_j

    def _powered(self, watts: Floats) -> list[tuple[str, _Board, float]]:
        """Return the id, the board and the power of each sensor that gets some of `watts`."""
        sensor_ids = list(self._field.motes)
        return [(sensor_ids[k], self._board(sensor_ids[k]), float(watts[k])) for k in np.flatnonzero(watts > 0)]

    def _board(self, sensor_id: str) -> _Board:
        if sensor_id not in self._boards:
            node = len(self._boards)
            self._boards[sensor_id] = _Board(node, self._figures.first_j)
            self._sensor_ids[node] = sensor_id
        return self._boards[sensor_id]

    def _print(self, sent: _Sent) -> str:
        """Return the access point's text for a packet that it has heard."""
        board = self._boards[sent.sensor_id]
        gap_s = sent.at_s - board.heard_s
        board.heard_s = sent.at_s
        self._printed += 1
        return packet_text(self._printed, board.node, P2110B.received_w(sent.watts), sent.at_s, gap_s)
