"""How hard the base can brake. The scenario may flatter it, so it is measured at the first stop."""

from dataclasses import dataclass

_USUAL_M_S2 = 1.0
"""Stands in for the claim of a scenario that gives no acceleration."""
_HARDEST_M_S2 = 3.0
_WEAKEST_M_S2 = 0.02
_SHARE_OF_CLAIMED = 0.2
_SHARE_OF_MEASURED = 0.9
_SHARE_AFTER_OVERSHOOT = 0.7
_LEAST_TEST_M_S = 0.12


@dataclass
class Braking:
    """What is known of the brakes. Until a stop has been measured, they are taken for a fifth of what is claimed.

    So the first stop comes early, and is measured. A later one at a much higher speed is measured too.
    """

    measured_m_s2: float | None = None
    tested_at_m_s: float = 0.0

    def rate_m_s2(self, claimed_m_s2: float | None) -> float:
        """Return the deceleration to steer by, given the one that the scenario claims, if any."""
        if self.measured_m_s2 is None:
            return _SHARE_OF_CLAIMED * min(claimed_m_s2 or _USUAL_M_S2, _HARDEST_M_S2)
        return _SHARE_OF_MEASURED * min(self.measured_m_s2, claimed_m_s2 or _HARDEST_M_S2)

    def wants_test(self, speed_m_s: float) -> bool:
        """Return whether a stop from this speed would tell something new."""
        return speed_m_s > max(_LEAST_TEST_M_S, 2 * self.tested_at_m_s)

    def note_stop(self, speed_m_s: float, rolled_m: float) -> None:
        """Note that the base took `rolled_m` to stop from `speed_m_s`."""
        rate_m_s2 = speed_m_s**2 / (2 * max(rolled_m, 1e-4))
        self.measured_m_s2 = max(_WEAKEST_M_S2, min(_HARDEST_M_S2, rate_m_s2))
        self.tested_at_m_s = speed_m_s

    def note_overshoot(self) -> None:
        """Trust the brakes less, since the base has rolled past a stop."""
        if self.measured_m_s2:
            self.measured_m_s2 = max(_WEAKEST_M_S2, _SHARE_AFTER_OVERSHOOT * self.measured_m_s2)
