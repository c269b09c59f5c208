"""The power that a sensor receives from a stop, as the searches reckon it.

(dx, dy) is the sensor's offset from the transmitter, in metres. (east, north) is the unit vector along which the
transmitter faces, and may be (0, 0) if there is no beam.
"""

from math import atan2, exp, sqrt
from typing import Final

from .language import Doubles, kernel, native
from .plane import HALF_A_TURN, cell_of
from .walls import Walls

_GAIN_DIRECTIONS: Final = 8
"""A sensor's antenna gain is given for so many directions, evenly spaced."""
_LOGISTIC_SLOPE: Final = 1.7
"""With this slope, the logistic curve is within 0.01 of the normal distribution function."""


@native
def chance_within(room: float, spread: float) -> float:
    """Return about the chance that a normal error with the standard deviation `spread` is less than `room`."""
    exponent = -_LOGISTIC_SLOPE * room / spread
    return 1 / (1 + exp(max(min(exponent, 50.0), -50.0)))


@kernel
class Law:
    """Received power by distance, out to `reach_m`: Friis where `alpha` is given, or else a `table`."""

    reach_m: float
    floor_w: float
    """On a crowded field the search sees only the near field: the law less this power, which it has at `reach_m`."""
    alpha: float
    beta: float
    table: Doubles
    rows_per_m: float
    has_beam: bool
    half_beam: float
    """In radians."""
    beam: float
    """The cosine of the widest angle that gets power, times its own size to spare a root. -2 means all round."""

    def watts(self, dx: float, dy: float, east: float, north: float) -> float:
        """Return the power at an offset from the transmitter, with no losses."""
        square = dx * dx + dy * dy
        along = dx * east + dy * north
        # With `&` there is one branch to mispredict, and with `and` there would be two.
        if not ((square <= self.reach_m * self.reach_m) & (along * abs(along) >= self.beam * square)):
            return 0.0
        return self.at(sqrt(square))

    def at(self, distance: float) -> float:
        """Return the power in watts at `distance` metres along the axis, less the floor."""
        if self.alpha > 0:
            return self.alpha / (distance + self.beta) ** 2 - self.floor_w
        place = distance * self.rows_per_m
        row = cell_of(place, len(self.table) - 1)
        return self.table[row] + (place - row) * (self.table[row + 1] - self.table[row])


@kernel
class Losses:
    """The law with the site's physics, as `Receivers` defines them. The arrays are in the order of the field."""

    law: Law
    dz_square: Doubles
    """The square of each sensor's height above the transmitter."""
    gains: Doubles
    """Each sensor's antenna gain in each direction, or nothing."""
    faces: Walls
    wall_loss: float
    """In nepers for each metre inside the `faces`."""
    least_w: float
    """A sensor harvests nothing from less power."""
    beam_variance: float
    """A smooth beam is a bell curve with this variance, in square radians. It is 0 for a beam with a hard edge."""
    range_m: float
    parking_m: float
    """How far from its stop the robot may stand."""
    heading_variance: float
    """That of the error in its heading, in square radians."""

    def watts(self, sensor: int, x: float, y: float, dx: float, dy: float, east: float, north: float) -> float:
        """Return the power that a sensor harvests from a transmitter at (x, y), less the law's floor."""
        flat_square = dx * dx + dy * dy
        along = dx * east + dy * north
        square = flat_square + self.dz_square[sensor]
        reach_m = self.law.reach_m
        if not ((square <= reach_m * reach_m) & (along * abs(along) >= self.law.beam * flat_square)):
            return 0.0
        distance = sqrt(square)
        watts = self.law.at(distance) + self.law.floor_w
        if self.law.has_beam:
            watts *= self._beam_gain(flat_square, along, abs(dx * north - dy * east))
        if self.parking_m > 0 and self.range_m - distance < 4 * self.parking_m:  # it may park out of range
            watts *= chance_within(self.range_m - distance, self.parking_m / 2) ** 2
        if len(self.gains):
            watts *= self._antenna_gain(sensor, dx, dy)
        if self.wall_loss > 0 and watts >= self.least_w:
            watts *= exp(-self.wall_loss * max(self.faces.inside_m(x, y, x + dx, y + dy), 0.0))
        return max(watts - self.law.floor_w, 0.0) if watts >= self.least_w else 0.0

    def _antenna_gain(self, sensor: int, dx: float, dy: float) -> float:
        """Return a sensor's gain toward the transmitter, interpolated between the two nearest directions."""
        place = (atan2(dy, dx) + HALF_A_TURN) * _GAIN_DIRECTIONS / (2 * HALF_A_TURN)
        low = cell_of(place, _GAIN_DIRECTIONS)
        high = low + 1 if low + 1 < _GAIN_DIRECTIONS else 0
        first = sensor * _GAIN_DIRECTIONS
        return self.gains[first + low] + (place - low) * (self.gains[first + high] - self.gains[first + low])

    def _beam_gain(self, flat_square: float, along: float, across: float) -> float:
        """Return the share of the power on the axis to count on at an offset, given errors of parking and heading."""
        parking_variance = self.parking_m * self.parking_m / (4 * flat_square + 1e-18)
        variance = min(self.heading_variance + parking_variance, HALF_A_TURN * HALF_A_TURN)
        if self.beam_variance == 0 and variance == 0:
            return 1.0
        off_axis = atan2(across, along) if flat_square > 1e-13 else 0.0
        if self.beam_variance == 0:
            half = self.law.half_beam
            spread = sqrt(variance)
            return (chance_within(half - off_axis, spread) - chance_within(-half - off_axis, spread)) ** 2
        gain = exp(-off_axis * off_axis / (2 * self.beam_variance))
        if variance > 0:
            blurred = self.beam_variance + variance
            gain = min(gain, sqrt(self.beam_variance / blurred) * exp(-off_axis * off_axis / (2 * blurred)))
        return gain
