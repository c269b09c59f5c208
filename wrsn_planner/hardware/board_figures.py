"""What the packets show of the boards' two figures: the joules before a first packet, and the joules for each other.

The boards of one kit are taken to be alike. A packet that is lost makes a figure look larger by `packet_j`, and nothing
in the access point's text shows the loss. So a figure is believed only once it is unlikely that lost packets explain
it, and a `risk` is the chance that they do.
"""

import math
import statistics
from collections import deque
from typing import NamedTuple

from ..model.boards import FIGURE_DOUBT, Boards

_SURE_RISK = 0.003
_LIKELY_RISK = 0.12
_MOST_GAPS = 48
_MOST_FILLS = 12
_SINGLE_RATIO = 1.4
"""A gap of less than this many times the smallest holds no more packets than that one does."""
_PRIOR_LOST = 0.5
_PRIOR_SENT = 5.0
"""The share of packets that are lost is judged as if so many had been lost and sent already."""
_MOST_LOSS = 0.95
_LEAST_WITNESSES = 3
_AGREEING_RATIO = 1.1
"""The model fits the room if at least so many boards were heard, and their gains differ by no more than this."""


class Gap(NamedTuple):
    """The least and the most joules that a board can have harvested between two packets, under one steady beam."""

    least_j: float
    most_j: float


class Fill(NamedTuple):
    """What a board had harvested when it was first heard: joules that were measured, and those that the model adds.

    `gain` is its measured over its modelled power, or 0 if that is unknown.
    """

    measured_j: float
    modelled_j: float
    gain: float


class Figures(NamedTuple):
    """Lower bounds on the joules before a board's first packet, and between two packets."""

    first_j: float
    packet_j: float


class BoardFigures:
    """Learns the figures. `stated` are those of the scenario, if it has any, and may be off by `FIGURE_DOUBT`."""

    def __init__(self, stated: Boards | None) -> None:
        self._stated = stated
        self._gaps: deque[Gap] = deque(maxlen=_MOST_GAPS)
        self._fills_j: list[float] = []
        """The largest amounts that boards were measured to harvest before they were first heard, largest first."""
        self._boards_heard = 0
        self._most_first_j = math.inf
        """The smallest fill of any board, with the model's part taken generously. Larger fills hold lost packets."""
        self._witnesses = 0
        """How many boards had a known gain when they were first heard."""
        self._least_gain = math.inf
        self._most_gain = 0.0
        self._least_whole_fill_j = math.inf
        """The smallest fill of those boards, with the part that the model adds."""
        self._singles: list[Gap] = []
        """The gaps that seem to hold no lost packet."""
        self._loss = _PRIOR_LOST / _PRIOR_SENT

    @property
    def packet_j(self) -> float:
        """The best estimate of the joules between two packets, or 0 if there is none."""
        if self._singles:
            return statistics.median((gap.least_j + gap.most_j) / 2 for gap in self._singles)
        return self._stated.packet_j if self._stated else 0.0

    def add_gap(self, gap: Gap) -> None:
        """Learn from the joules between two packets of one board."""
        self._gaps.append(gap)
        smallest_j = min(other.most_j for other in self._gaps)
        self._singles = [other for other in self._gaps if other.least_j <= _SINGLE_RATIO * smallest_j]
        sent = sum(max(round(other.least_j / smallest_j), 1) for other in self._gaps)
        lost = sent - len(self._gaps)
        self._loss = min((lost + _PRIOR_LOST) / (sent + _PRIOR_SENT), _MOST_LOSS)

    def add_fill(self, fill: Fill) -> None:
        """Learn from a board that is heard for the first time."""
        self._boards_heard += 1
        self._fills_j = sorted([*self._fills_j, fill.measured_j], reverse=True)[:_MOST_FILLS]
        self._most_first_j = min(self._most_first_j, fill.measured_j + max(fill.gain, 1.0) * fill.modelled_j)
        if fill.gain:
            self._witnesses += 1
            self._least_gain = min(self._least_gain, fill.gain)
            self._most_gain = max(self._most_gain, fill.gain)
            self._least_whole_fill_j = min(self._least_whole_fill_j, fill.measured_j + fill.gain * fill.modelled_j)

    def sure(self) -> Figures:
        """Return figures that may be counted whatever the model says."""
        return self._least(_SURE_RISK, _LEAST_WITNESSES)

    def likely(self) -> Figures:
        """Return figures that may be counted as far as the model bears them out.

        In a room that the model fits, its word is also taken for the smallest of the boards' fills.
        """
        figures = self._least(_LIKELY_RISK, 1)
        if self._witnesses < _LEAST_WITNESSES or self._most_gain > _AGREEING_RATIO * self._least_gain:
            return figures
        lost_j = self.packet_j * self._lost_by_each(self._witnesses, self._witnesses, _LIKELY_RISK)
        return figures._replace(first_j=max(figures.first_j, self._least_whole_fill_j - lost_j))

    def _least(self, risk: float, boards: int) -> Figures:
        """Return figures that the true ones fall short of only with the chance `risk`.

        A fill counts only if at least so many `boards` have shown as much.
        """
        stated = self._stated
        first_j = stated.first_j / FIGURE_DOUBT if stated else 0.0
        packet_j = stated.packet_j / FIGURE_DOUBT if stated else 0.0
        if self._singles:
            smallest_j = min(gap.most_j for gap in self._singles)
            single_j = min(statistics.median(gap.least_j for gap in self._singles), smallest_j)
            unnoticed = self._lost_by_each(len(self._singles), len(self._singles), risk)
            packet_j = max(min(packet_j, single_j), single_j / (1 + unnoticed))
            for rank, fill_j in enumerate(self._fills_j[boards - 1 :], start=boards):
                lost_j = smallest_j * self._lost_by_each(rank, self._boards_heard, risk)
                first_j = max(first_j, min(fill_j - lost_j, self._most_first_j))
        return Figures(first_j, packet_j)

    def _lost_by_each(self, some: int, out_of: int, risk: float) -> int:
        """Return how many packets in a row may have been lost, in each of `some` cases `out_of` so many."""
        in_a_row = math.log(risk / math.comb(out_of, some)) / (some * math.log(self._loss))
        return max(math.ceil(in_a_row) - 1, 0)
