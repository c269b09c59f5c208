"""Which pose to try next for a weak sensor, or whether to stay: whichever is expected to finish it most cheaply.

A pose costs the move there, and the transmitting until the sensor has answered. The robot then either finishes from
there, or falls back on something better. So a gamble is worth more than its mean, since a bad spot can be left. Costs
are in joules if the objective is energy, and otherwise in seconds.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...geometry.disks import distances
from ...model.checks import Floats, Point
from ...model.locating import SensorLocator
from ..messages import Pose, SensorState
from .activities.activity import Robot
from .search_spots import spots_to_try

_AIMS = np.array([0.0, -0.35, 0.35, -0.8, 0.8, -1.5, 1.5])
"""The headings to try at each spot, in widths of the beam from the sensor's bearing."""
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
"""For the mean of a function of a normal variable."""
_MOST_OVERLOAD_RISK = 0.2
_READING_S = 0.2
_REAL_READING_S = 1.5
"""How long it takes to measure the power of a sensor that reports as it goes."""
_WORTH_MOVING = 0.9
"""A move must promise to cost less than this share of staying."""
_FALLBACK_HOPS = 3
_FALLBACK_SHARE = 2.0
"""Searching on from a bad spot is taken to cost a few hops, and this multiple of the transmitting that was planned."""
_TYPICAL_HOP_M = 0.25


class Move(NamedTuple):
    """A pose to transmit from, and the watts to expect. `hops` says whether the robot must drive to get there."""

    pose: Pose
    watts: float
    hops: bool


@dataclass(frozen=True)
class Need:
    """The joules that a sensor still lacks, and the power that the plan promised it."""

    sensor: SensorState
    joules: float
    planned_w: float


class _Prices:
    """What transmitting and moving cost one robot."""

    def __init__(self, robot: Robot) -> None:
        self._vehicle = robot.scenario.vehicle
        self._in_joules = robot.scenario.objective == "energy"
        self._turn_rad_s = robot.settings.turn_rad_s
        self.transmit_per_s = robot.scenario.radio.transmit_w if self._in_joules else 1.0

    def drive(self, length_m: ArrayLike) -> Floats:
        """Return the cost of straight moves, without turning."""
        if self._in_joules:
            return self._vehicle.leg_energy_j(length_m)
        return self._vehicle.leg_time_s(length_m)

    def hop(self, length_m: ArrayLike, turn_rad: ArrayLike) -> Floats:
        """Return the cost of turning, driving and settling, with the transmitter off."""
        if self._in_joules:
            return self.drive(length_m) + np.multiply(turn_rad, self._vehicle.radian_j)
        return self.drive(length_m) + np.divide(turn_rad, self._turn_rad_s) + self._vehicle.settle_s

    def swing(self, turn_rad: Floats) -> Floats:
        """Return the cost of turning on the spot with the transmitter on."""
        transmitting = turn_rad / self._turn_rad_s * self.transmit_per_s
        return transmitting + turn_rad * self._vehicle.radian_j if self._in_joules else transmitting


class MoveChoice:
    """Weighs the poses near the robot for one `need`. `stop` is where the plan had the robot stand."""

    def __init__(self, robot: Robot, need: Need, stop: Point) -> None:
        self._robot = robot
        self._need = need
        self._stop = stop
        self._prices = _Prices(robot)
        self._here = robot.inputs.here
        self._joules = max(need.joules, need.sensor.step_j)

    def best(self, here_w: float, may_gamble: bool = True) -> Move | None:
        """Return the best move, or None if it is best to stay, where the sensor gets `here_w`, or if there is none.

        Unless the robot `may_gamble`, it goes by the power to expect alone, as if it could not move again.
        """
        robot = self._robot
        sensor = self._need.sensor
        network = robot.inputs.ledger
        locator = robot.probes.locator(sensor, network)
        probed = np.array([(probe.x, probe.y) for probe in robot.probes.probes(sensor)]).reshape(-1, 2)
        spots = np.vstack([self._here.position, spots_to_try(robot, locator, probed, self._stop)])
        yaws = self._headings(locator, spots)
        forecast = locator.forecast(spots, yaws)

        # The axes are the sensor's place, the spot, the heading and the node of the normal distribution.
        watts = np.exp(forecast.log_w[..., None] + forecast.spread[:, None, None] * _NODES)
        staying = self._finishing(self._joules, here_w) if here_w else math.inf
        if may_gamble:
            costs = self._trying(watts, self._fallback(spots, staying)[:, None, None])
        else:
            costs = self._finishing(self._joules, watts)
        expected = np.tensordot(locator.chances, costs @ (_WEIGHTS / _WEIGHTS.sum()), axes=1)
        expected += self._getting_there(spots, yaws)
        expected[robot.probes.overload_risk(network, spots, yaws, sensor.id) > _MOST_OVERLOAD_RISK] = math.inf
        expected[0, self._is_present_heading(yaws[0])] = math.inf

        spot, heading = np.unravel_index(expected.argmin(), expected.shape)
        if not expected[spot, heading] < _WORTH_MOVING * staying:
            return None
        yaw = self._here.yaw if math.isnan(yaws[spot, heading]) else float(yaws[spot, heading])
        likely_w = float(locator.chances @ np.exp(forecast.log_w[:, spot, heading]))
        return Move(Pose(float(spots[spot, 0]), float(spots[spot, 1]), yaw), likely_w, hops=bool(spot))

    def _headings(self, locator: SensorLocator, spots: Floats) -> Floats:
        """Return a row of headings for each spot. An all-round transmitter has one, which is NaN."""
        beam_deg = self._robot.scenario.radio.beam_deg
        if beam_deg == 360:
            return np.full((len(spots), 1), math.nan)
        dx, dy = (locator.position - spots).T
        return np.asarray(np.arctan2(dy, dx)[:, None] + _AIMS * math.radians(beam_deg))

    def _is_present_heading(self, yaws: Floats) -> NDArray[np.bool_]:
        least_rad = 4 * self._robot.settings.yaw_tolerance_rad + 0.1
        return np.asarray(np.isnan(yaws) | (_angle(yaws, self._here.yaw) < least_rad))

    def _finishing(self, joules: float, watts: Floats | float) -> Floats:
        return np.asarray(joules / watts * self._prices.transmit_per_s)

    def _trying(self, watts: Floats, fallback: Floats) -> Floats:
        """Return the cost of measuring at a pose that gives `watts`, and then finishing there or falling back."""
        step_j = self._need.sensor.step_j
        metering_s = _READING_S if self._robot.ideal else _REAL_READING_S
        # A board that stays silent is left after a while, so the wait for one is bounded.
        reading_s = metering_s + np.minimum(step_j / watts, _FALLBACK_SHARE * step_j / self._need.planned_w)
        left_share = np.maximum(1 - watts * reading_s / self._joules, 0.0)
        finishing = self._finishing(self._joules, watts)
        falling_back = reading_s * self._prices.transmit_per_s + left_share * fallback
        return np.asarray(np.minimum(finishing, falling_back))

    def _fallback(self, spots: Floats, staying: Floats | float) -> Floats:
        """Return for each spot the cost of giving it up: of coming back to finish here, or of searching on."""
        prices = self._prices
        coming_back = prices.hop(distances(spots, self._here.position), math.pi) + staying
        as_planned = self._finishing(self._joules, self._need.planned_w)
        searching_on = _FALLBACK_HOPS * prices.hop(_TYPICAL_HOP_M, math.pi) + _FALLBACK_SHARE * as_planned
        return np.asarray(np.minimum(coming_back, searching_on))

    def _getting_there(self, spots: Floats, yaws: Floats) -> Floats:
        """Return the cost of taking each pose, with half of the extra way back to the route. The first spot is here."""
        here = self._here
        prices = self._prices
        dx, dy = (spots - here.position).T
        course = np.arctan2(dy, dx)[:, None]
        turn_rad = _angle(course, here.yaw) + np.nan_to_num(_angle(yaws, course))
        costs = prices.hop(np.hypot(dx, dy)[:, None], turn_rad)
        costs[0] = prices.swing(np.nan_to_num(_angle(yaws[0], here.yaw)))
        way_back = prices.drive(distances(spots, self._stop))
        return np.asarray(costs + (way_back - way_back[0])[:, None] / 2)


def _angle(one: Floats, other: Floats | float) -> Floats:
    """Return the size of the shorter turn between headings."""
    return np.asarray(np.abs((one - other + math.pi) % math.tau - math.pi))
