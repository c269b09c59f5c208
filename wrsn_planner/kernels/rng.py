"""Random numbers that are the same on every machine."""

from math import log
from typing import Final

import numpy as np

from .language import kernel

_RNG_MULTIPLIER: Final = 2083801278
_RNG_BASE: Final = 4294967296.0
"""2 to the power of 32: the state is a carry and one digit in this base."""


@kernel
class Rng:
    """Marsaglia's multiply-with-carry generator. Its state fits in 63 bits."""

    state: int

    def share(self) -> float:
        """Return a number that is at least 0 and less than 1."""
        carry = self.state >> 32
        low = self.state - (carry << 32)
        self.state = _RNG_MULTIPLIER * low + carry
        return low * (1.0 / _RNG_BASE)

    def below(self, count: int) -> int:
        """Return a whole number that is at least 0 and less than `count`."""
        return int(self.share() * count)

    def jitter(self, size: float) -> tuple[float, float]:
        """Return a step in x and y of up to `size` each. Small steps are far more common than large ones."""
        scale = self.share()
        scale *= 2 * size * scale * scale
        dx = scale * (self.share() - 0.5)
        dy = scale * (self.share() - 0.5)
        return dx, dy

    def threshold(self, temperature: float) -> float:
        """Return the largest worsening that the Metropolis rule accepts this time."""
        return -temperature * log(1.0 - self.share())


def rng_from(rng: np.random.Generator) -> Rng:
    """Return a generator for kernels, seeded from `rng`."""
    return Rng(state=int(rng.integers(2**33, 2**60)))
