"""What driving, turning and dwelling add to a search's objective, and what they take from the battery."""

from .language import kernel


@kernel
class Costs:
    """The prices of one run, in the units of its objective, and the vehicle's use of energy."""

    metre: float
    second: float
    """The price of a second of driving."""
    dwell: float
    """The price of a second of dwell."""
    move_j_per_m: float
    travel_w: float
    transmit_w: float
    aimed: bool
    """Whether the transmitter has a beam, so that each stop has a heading of its own."""
    radian: float
    """The price of a radian of turning, without the time that it takes."""
    radian_s: float
    turn_j_per_rad: float
    settle_s: float
    """The pause at each stop. It is 0 unless time is the objective."""
    stop: float = 0.0
    battery_stiffness: float = 0.0
    """A trip that overdraws its battery pays half of this times the square of the excess in joules."""
    span_weight: float = 0.0
    """The price of a second of the longest route."""
    softness_s: float = 1.0
    """Routes within about this time of the longest share that price with it."""

    def of(self, metres: float, seconds: float, dwell: float) -> float:
        """Return the cost of driving `metres` in `seconds`, and of `dwell` seconds of transmitting."""
        return self.metre * metres + self.second * seconds + self.dwell * dwell

    def joules(self, metres: float, seconds: float, dwell: float) -> float:
        """Return the energy for driving `metres` in `seconds`, and for `dwell` seconds of transmitting."""
        return self.move_j_per_m * metres + self.travel_w * seconds + self.transmit_w * dwell

    def of_turn(self, turn: float) -> float:
        """Return the cost of turning through `turn` radians."""
        return (self.radian + self.second * self.radian_s) * turn

    def turn_j(self, turn: float) -> float:
        """Return the energy for turning through `turn` radians."""
        return (self.turn_j_per_rad + self.travel_w * self.radian_s) * turn
