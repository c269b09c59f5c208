"""What the stops that a plan has left will give each sensor."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.charging import Radio
from ..model.checks import Floats
from ..model.plan import Stop
from .messages import Network

ENERGY_MARGIN = 1.01
"""Plans and dwells aim this far above the demand, so that a small error in the pose calls for no second visit."""
_MAIN_SHARE_OF_BEST = 0.25


@dataclass(frozen=True, eq=False)
class Supply:
    """For each sensor: the energy from some stops, and the most power from any one of them."""

    joules: Floats
    best_w: Floats

    @classmethod
    def of(cls, radio: Radio, xy: Floats, stops: Iterable[Stop]) -> "Supply":
        joules, best = np.zeros(len(xy)), np.zeros(len(xy))
        for stop in stops:
            if stop.dwell_s:
                watts = radio.watts_at(xy, stop.position, stop.yaw)
                joules += watts * stop.dwell_s
                np.maximum(best, watts, out=best)
        return cls(joules, best)

    def is_main(self, watts: Floats) -> NDArray[np.bool_]:
        """Where `watts` is near enough the best that staying longer beats coming back."""
        return (watts > 0) & (watts >= _MAIN_SHARE_OF_BEST * self.best_w)


def positions(network: Network) -> Floats:
    """The sensors' positions, in the network's order."""
    return np.array([(sensor.x, sensor.y) for sensor in network.sensors]).reshape(-1, 2)


def remaining_j(network: Network) -> Floats:
    """What each sensor still waits for."""
    return np.array([sensor.remaining_j for sensor in network.sensors])
