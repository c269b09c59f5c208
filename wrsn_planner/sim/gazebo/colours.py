"""The colours of Gazebo's picture."""

from typing import NamedTuple


class Colour(NamedTuple):
    """Red, green, blue and opacity, each from 0 to 1. `glow` is the share of the colour that shows without light."""

    red: float
    green: float
    blue: float
    alpha: float = 1.0
    glow: float = 0.0

    @property
    def reflected(self) -> tuple[float, float, float, float]:
        """The material's ambient and diffuse colour."""
        share = 1 - self.glow
        return share * self.red, share * self.green, share * self.blue, self.alpha

    @property
    def emitted(self) -> tuple[float, float, float, float]:
        """The material's emissive colour. Gazebo does not fade this with the opacity, so that is done here."""
        share = self.glow * self.alpha
        return share * self.red, share * self.green, share * self.blue, 1.0


UNSEEN = Colour(0.0, 0.0, 0.0, alpha=0.0)
SKY = Colour(0.80, 0.86, 0.92)
SURROUNDINGS = Colour(0.36, 0.43, 0.53)
FLOOR = Colour(0.95, 0.95, 0.92)
WALL = Colour(0.16, 0.2, 0.28)
DARK = Colour(0.03, 0.03, 0.04)
WHITE = Colour(0.95, 0.95, 0.95, glow=0.2)
POST = Colour(0.2, 0.2, 0.22)
DEPOT = Colour(1.0, 0.7, 0.0)
BEAM = Colour(1.0, 0.4, 0.0, alpha=0.45, glow=0.3)
FIRST_PLAN = Colour(0.45, 0.45, 0.47)

_ROBOTS = (
    Colour(0.0, 0.2, 0.9),
    Colour(0.75, 0.02, 0.55),
    Colour(0.0, 0.55, 0.65),
    Colour(0.25, 0.03, 0.6),
    Colour(0.35, 0.12, 0.02),
    Colour(0.3, 0.55, 1.0),
    Colour(1.0, 0.35, 0.6),
    Colour(0.02, 0.04, 0.2),
)
_FILLING = (
    Colour(0.9, 0.02, 0.02, glow=0.25),
    Colour(0.95, 0.12, 0.01, glow=0.25),
    Colour(1.0, 0.28, 0.0, glow=0.25),
    Colour(1.0, 0.5, 0.0, glow=0.25),
    Colour(0.95, 0.75, 0.0, glow=0.25),
    Colour(0.55, 0.75, 0.0, glow=0.25),
)
FULL = Colour(0.0, 0.6, 0.1, glow=0.25)


def robot_colour(index: int) -> Colour:
    """Return the colour of the fleet's robot at `index`, and of its route. The colours repeat in a large fleet."""
    return _ROBOTS[index % len(_ROBOTS)]


def fill_colour(share: float) -> Colour:
    """Return the colour of a sensor that is filled to `share`: red when empty, then yellow, and green only when full.

    There are few steps, so that a sensor needs few messages.
    """
    if share >= 1:
        return FULL
    return _FILLING[int(max(share, 0.0) * len(_FILLING))]
