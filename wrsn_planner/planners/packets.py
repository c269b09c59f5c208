"""Demands as the kit's boards can confirm them.

Such a board is silent until it has harvested `first_j`, and then sends a packet for each `packet_j`. So nobody knows
that it has its demand until the packet after that.
"""

import math
from dataclasses import replace

from ..model.boards import Boards
from ..model.checks import TOLERANCE
from ..model.scenario import Scenario


def until_packet_j(demand_j: float, boards: Boards) -> float:
    """Return the joules after which a board sends the first packet that shows `demand_j`, or 0 for no demand."""
    if not demand_j:
        return 0.0
    packets = max(math.ceil((demand_j - boards.first_j) / boards.packet_j - TOLERANCE), 0)
    return max(boards.first_j + packets * boards.packet_j, demand_j)


def in_whole_packets(scenario: Scenario, margin: float = 1.0) -> Scenario:
    """Return the scenario with `margin` times each demand rounded up to a packet, and so with no more need of `boards`.

    One without boards is returned as it is.
    """
    boards = scenario.boards
    if boards is None or scenario.by_contact:
        return scenario
    sensors = [
        replace(sensor, demand_j=until_packet_j(sensor.demand_j * margin, boards)) for sensor in scenario.sensors
    ]
    return replace(scenario, sensors=tuple(sensors), boards=None)
