"""Sensors that live on the radio's power, as the boards of Powercast's P2110 kit do."""

from dataclasses import dataclass

from .checks import store_numbers

_LEAST_J = 1e-6

FIGURE_DOUBT = 3.0
"""The true figures of a board may be this many times more or less than those in the scenario."""


@dataclass(frozen=True, kw_only=True)
class Boards:
    """Sensors that say nothing until their capacitor is full, and then send a packet whenever they can afford one.

    Args:
        first_j: The joules that an empty board harvests before its first packet.
        packet_j: The joules that it harvests between one packet and the next.

    Raises:
        InputError: If a value is not a number, or is under a microjoule.
    """

    first_j: float
    packet_j: float

    def __post_init__(self) -> None:
        store_numbers(self, "first_j", "packet_j", least=_LEAST_J)
