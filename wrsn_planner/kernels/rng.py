"""Random numbers that are the same on every machine."""

from math import log

import numpy as np

from .language import kernel


@kernel
class Rng:
    """Marsaglia's multiply-with-carry generator. Its state fits in 63 bits."""

    state: int

    def share(self) -> float:
        """A number from 0 up to, but never, 1."""
        carry = self.state >> 32
        low = self.state - (carry << 32)
        self.state = 2083801278 * low + carry
        return low * (1.0 / 4294967296.0)

    def below(self, count: int) -> int:
        return int(self.share() * count)

    def jitter(self, size: float) -> tuple[float, float]:
        """A step of up to about `size`, as likely to be small as large."""
        scale = self.share()
        scale *= 2 * size * scale * scale
        across = scale * (self.share() - 0.5)
        return across, scale * (self.share() - 0.5)

    def threshold(self, temperature: float) -> float:
        """The worsening that the Metropolis rule accepts this time."""
        return -temperature * log(1.0 - self.share())


def rng_from(rng: np.random.Generator) -> Rng:
    """A generator seeded from `rng`."""
    return Rng(state=int(rng.integers(2**33, 2**60)))
