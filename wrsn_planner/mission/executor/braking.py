"""How hard the base can brake. The scenario may flatter it, so it is measured at the first stop."""

from dataclasses import dataclass

_USUAL_M_S2 = 1.0
_UNTESTED_SHARE, _TRUSTED_SHARE = 0.2, 0.9
_HARDEST_M_S2, _WEAKEST_M_S2 = 3.0, 0.02
_LEAST_TEST_M_S = 0.12


@dataclass
class Braking:
    """Until a stop has been measured, the brakes are taken for a fifth of what is claimed.

    So the first stop comes early, and is measured. A later one at a much higher speed is measured too.
    """

    measured_m_s2: float | None = None
    tested_at_m_s: float = 0.0

    def rate_m_s2(self, claimed_m_s2: float | None) -> float:
        """The deceleration to steer by."""
        if self.measured_m_s2 is None:
            return _UNTESTED_SHARE * min(claimed_m_s2 or _USUAL_M_S2, _HARDEST_M_S2)
        return _TRUSTED_SHARE * min(self.measured_m_s2, claimed_m_s2 or _HARDEST_M_S2)

    def wants_test(self, speed_m_s: float) -> bool:
        """Whether a stop from this speed would tell something new."""
        return speed_m_s > max(_LEAST_TEST_M_S, 2 * self.tested_at_m_s)

    def note_stop(self, speed_m_s: float, rolled_m: float) -> None:
        self.tested_at_m_s = speed_m_s
        self.measured_m_s2 = max(_WEAKEST_M_S2, min(_HARDEST_M_S2, speed_m_s**2 / (2 * max(rolled_m, 1e-4))))

    def note_overshoot(self) -> None:
        if self.measured_m_s2:
            self.measured_m_s2 = max(_WEAKEST_M_S2, 0.7 * self.measured_m_s2)
