"""Multipath at 915 MHz: the direct wave and its echoes add up at a sensor, in or out of step.

Each sensor has point scatterers around it. An echo's phase follows from the length of its path, so the power rises and
falls as the transmitter moves. The beam lights other scatterers as it turns, so the power also depends on the heading,
and some of it reaches a sensor outside the beam.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model.charging import Radio, off_axis
from ...model.checks import TOLERANCE, Floats, Point

_WAVENUMBER_RAD_M = math.tau / 0.3276
_SCATTERERS = 32
_NEAREST_M = 1.0
_FARTHEST_M = 4.0
"""A sensor's scatterers lie between these distances from it."""
_FORWARD_BIAS = 0.7
"""Glancing echoes are the strongest. This is the von Mises concentration of their power about the direct line."""
_LEAST_BEAM_DEG = 60.0
"""A narrower beam could miss every scatterer, so it lights them as one of this width does."""
_SIDE_LOBES = 0.1
"""The share of the power on the beam's axis that lights a scatterer far outside the beam."""


class Scatterers(NamedTuple):
    """The points that reflect toward some sensors. Each array has a row for a sensor and a column for a point."""

    x: Floats
    y: Floats
    delay_rad: Floats
    """The phase that an echo loses in its reflection and on the way from the point to the sensor."""

    @classmethod
    def around(cls, position: Point, rng: np.random.Generator) -> "Scatterers":
        """Draw the points for one sensor, evenly enough that every direction has some."""
        bearing_rad = (np.arange(_SCATTERERS) + rng.random((1, _SCATTERERS))) * math.tau / _SCATTERERS
        distance_m = rng.uniform(_NEAREST_M, _FARTHEST_M, (1, _SCATTERERS))
        return cls(
            x=position[0] + distance_m * np.cos(bearing_rad),
            y=position[1] + distance_m * np.sin(bearing_rad),
            delay_rad=rng.uniform(0, math.tau, (1, _SCATTERERS)),
        )


def power_shares(
    radio: Radio, echoes: float, sensors_xy: Floats, scatterers: Scatterers, position: Point, yaws: Floats
) -> Floats:
    """Return each sensor's power over what the model gives it on the beam's axis, with a column for each heading.

    With the beam on a sensor, the mean over positions is 1, and the share `echoes` of that arrives by reflection.
    """
    dx, dy = (sensors_xy - position).T[:, :, np.newaxis]
    direct_m = np.hypot(dx, dy)
    direct_gain = np.ones((len(sensors_xy), len(yaws)))
    if radio.beam_deg < 360:
        direct_gain = np.where(direct_m <= TOLERANCE, 1.0, radio._gain(off_axis(dx, dy, yaws)))
    direct = np.sqrt((1 - echoes) * direct_gain) * np.exp(-1j * _WAVENUMBER_RAD_M * direct_m)

    out_x = scatterers.x - position[0]
    out_y = scatterers.y - position[1]
    from_direct_rad = off_axis(out_x, out_y, np.arctan2(dy, dx))
    strength = np.exp(_FORWARD_BIAS * np.cos(from_direct_rad))
    strength *= echoes / (strength * _lighting(radio, from_direct_rad)).sum(axis=1, keepdims=True)
    phase_rad = _WAVENUMBER_RAD_M * np.hypot(out_x, out_y) + scatterers.delay_rad
    waves = np.sqrt(strength) * np.exp(-1j * phase_rad)

    # The axes are sensor, scatterer and heading.
    lighting = _lighting(radio, off_axis(out_x[..., np.newaxis], out_y[..., np.newaxis], yaws))
    reflected = np.einsum("sp,sph->sh", waves, np.sqrt(lighting))
    return np.asarray(np.abs(direct + reflected) ** 2)


def _lighting(radio: Radio, off_rad: Floats) -> Floats:
    """Return the share of the power on the beam's axis that goes to a scatterer at each angle from it."""
    if radio.beam_deg == 360:
        return np.ones_like(off_rad)
    half_beam_rad = math.radians(max(radio.beam_deg, _LEAST_BEAM_DEG)) / 2
    return np.asarray(np.maximum(0.5 ** ((off_rad / half_beam_rad) ** 2), _SIDE_LOBES))
