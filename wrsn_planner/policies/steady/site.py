"""What the `steady` policy works out once for a scenario: the stations, and the cost of driving to them.

A station is a place to transmit from. The first stations are the sensors' posts, in the sensors' order, and the rest
serve several sensors at once.
"""

import math

import numpy as np

from ...model.checks import Point
from ...model.scenario import Scenario
from ..constants import TINY
from ..stations import stations_for


class Site:
    """The powers and the driving costs that do not change.

    Attributes:
        watts_by_station: The power received, with a row for each station and a column for each sensor.
        post_w: What each sensor receives at its post, which is its own best station. Never quite 0.
        parking_s: The time that a stop takes in settling and in turning, at worst.
        home_s: The time from each station to the depot, with `parking_s`.
        home_j: The energy from each station to the depot.
        trip_s: The time from the depot to each sensor's post and back.
        trip_cost_s: The energy of that trip, as the seconds of transmitting that would spend as much.
    """

    def __init__(self, scenario: Scenario) -> None:
        stations = stations_for(scenario)
        self.scenario = scenario
        self.stations = stations
        self.legs = stations.posts.places.legs
        self.watts_by_station = stations.watts.T.tocsr()
        self.post_w = np.maximum(stations.posts.watts, TINY)
        self.parking_s = scenario.vehicle.settle_s + math.tau * scenario.vehicle.radian_s
        _, driving_home_s = self.legs.measure(stations.xy, scenario.depot)
        self.home_s = driving_home_s + self.parking_s
        self.home_j = self.legs.energies_j(stations.xy, scenario.depot)
        posts = slice(len(scenario.sensors))
        self.trip_s = 2 * self.home_s[posts]
        self.trip_cost_s = 2 * self.home_j[posts] / scenario.radio.transmit_w

    def seconds_to_depot(self, position: Point) -> float:
        """Return the time that it takes to drive from `position` to the depot."""
        _, seconds = self.legs.measure(position, self.scenario.depot)
        return float(seconds[0])
