"""The power that one sensor harvests from a transmitter that holds its pose, read from the sensor's reports."""

from ..messages import UNKNOWN, SensorState


class PowerMeter:
    """Show it the sensor's line in the ledger at each tick, from when the transmitter is on and its pose is steady.

    A board gives its power in each report. For any other sensor the power is the rise of its total between two reports,
    at least `least_span_s` apart. The first of those only marks the start, since it may cover time at another pose.
    """

    def __init__(self, sensor: SensorState, least_span_s: float, trusts_power: bool) -> None:
        """Unless it `trusts_power`, the meter goes by the totals alone, as it must for a beam that spins."""
        self.watts: float | None = None
        """The mean power so far, or None until it is known."""
        self.peak_w = 0.0
        """The most power that the sensor is known to have had."""
        self._least_span_s = least_span_s
        self._trusts_power = trusts_power
        self._reports = sensor.reports
        self._total_j = sensor.total_j
        self._start_j = sensor.total_j
        self._start_s: float | None = None

    def read(self, sensor: SensorState, on_s: float) -> bool:
        """Take the sensor's line after `on_s` of transmitting, and return whether it gave a new reading."""
        gives_power = sensor.reports != self._reports and sensor.power_w != UNKNOWN
        has_gained = sensor.total_j > self._total_j
        self._reports = sensor.reports
        self._total_j = sensor.total_j
        if gives_power:
            self.peak_w = max(self.peak_w, sensor.power_w)
        if gives_power and self._trusts_power:
            self.watts = sensor.power_w
            return True
        return has_gained and self._read_total(on_s)

    def _read_total(self, on_s: float) -> bool:
        if self._start_s is None:
            self._start_s = on_s
            self._start_j = self._total_j
            return False
        span_s = on_s - self._start_s
        if span_s < self._least_span_s:
            return False
        self.watts = (self._total_j - self._start_j) / span_s
        self.peak_w = max(self.peak_w, self.watts)
        return True
