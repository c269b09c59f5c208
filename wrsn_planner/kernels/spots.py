"""The places at which the router's nodes may stand, and the legs between them."""

from math import atan2

from .ground import Ground
from .language import Doubles, Longs, kernel
from .plane import HALF_A_TURN, norm


@kernel
class Spots:
    """Node n may stand at the spots from `first[n]` up to `first[n + 1]`, such as on either side of a wall.

    Each spot has its own heading and dwell, and lies within `spread_m[n]` of the node's first. `measure` leaves a leg's
    figures in the last five fields. The headings and `bends`, the turning between them, are set only if turns count.

    A way round obstacles is slow to find, so it is kept in the slot of `known` that its pair of spots hashes to. The
    slot's five figures are in `known_legs`.
    """

    ground: Ground
    first: Longs
    spread_m: Doubles
    x: Doubles
    y: Doubles
    yaw: Doubles
    dwell_s: Doubles
    known: Longs
    known_legs: Doubles
    is_open: bool
    """Whether there are no obstacles."""
    metres: float = 0.0
    seconds: float = 0.0
    leave: float = 0.0
    enter: float = 0.0
    bends: float = 0.0

    def measure(self, start: int, end: int) -> None:
        """Find the leg from one spot to another."""
        if not self.is_open:
            self._look_up(start, end)
            return
        dx = self.x[end] - self.x[start]
        dy = self.y[end] - self.y[start]
        self.metres = norm(dx, dy)
        self.seconds = self.ground.atlas.drive.seconds(self.metres)
        if self.ground.turns:
            self.leave = atan2(dy, dx)
            self.enter = self.leave
            self.ground.work += 30

    def _look_up(self, start: int, end: int) -> None:
        low = min(start, end)
        high = max(start, end)
        pair = high * (high + 1) // 2 + low
        slot = pair & (len(self.known) - 1)
        row = 5 * slot
        if self.known[slot] != pair:
            metres, seconds = self.ground.leg(low, self.x[low], self.y[low], high, self.x[high], self.y[high])
            self.known[slot] = pair
            self.known_legs[row] = metres
            self.known_legs[row + 1] = seconds
            self.known_legs[row + 2] = self.ground.leave
            self.known_legs[row + 3] = self.ground.enter
            self.known_legs[row + 4] = self.ground.bends
        self.ground.work += 5
        self.metres = self.known_legs[row]
        self.seconds = self.known_legs[row + 1]
        self.bends = self.known_legs[row + 4]
        if start <= end:
            self.leave = self.known_legs[row + 2]
            self.enter = self.known_legs[row + 3]
        else:
            self.leave = self.known_legs[row + 3] + HALF_A_TURN
            self.enter = self.known_legs[row + 2] + HALF_A_TURN
