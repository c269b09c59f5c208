"""The ruin of ruin and recreate: taking strings of stops off the trips that pass near one place.

It follows Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle Routing Problems".
"""

from typing import Final

from .language import Longs, kernel
from .rng import Rng
from .trips import OUT, Links, Trips
from .tuning import Moves

MOST_REMOVED: Final = 96


@kernel
class Removal:
    """`near` has the `width` nearest stops of each stop, itself first.

    The first `count` of `removed` wait to be put back. Each string leaves a hole, which is the leg from one of the
    first `hole_count` of `holes`.
    """

    trips: Trips
    links: Links
    rng: Rng
    moves: Moves
    near: Longs
    width: int
    removed: Longs
    holes: Longs
    count: int = 0
    hole_count: int = 0

    def ruin(self, seed: int) -> None:
        """Take out a few strings round the stop `seed`. Half the time, no two come from one trip."""
        self.count = 0
        self.hole_count = 0
        strings = 1 + self.rng.below(self.moves.strings)
        one_a_trip: bool = self.rng.share() < 0.5
        for k in range(seed * self.width, (seed + 1) * self.width):
            stop = self.near[k]
            if self.links.trip[stop] == OUT or (one_a_trip and self._has_hole(self.links.trip[stop])):
                continue
            self._remove_string(stop, 1 + self.rng.below(self.moves.longest_string))
            if self.hole_count == strings:
                break

    def add_unserved(self, seed: int, most: int) -> None:
        """Let up to `most` stops near `seed` that were on no trip wait with the removed ones."""
        for k in range(seed * self.width, (seed + 1) * self.width):
            if most == 0 or self.count == MOST_REMOVED:
                break
            stop = self.near[k]
            if self.links.trip[stop] == OUT and not self._waits(stop):
                self.removed[self.count] = stop
                self.count += 1
                most -= 1

    def _waits(self, stop: int) -> bool:
        is_waiting: bool = False
        for k in range(self.count):
            is_waiting = is_waiting or self.removed[k] == stop
        return is_waiting

    def _has_hole(self, trip: int) -> bool:
        found: bool = False
        for k in range(self.hole_count):
            found = found or self.trips.saved.trip[self.holes[k]] == trip
        return found

    def _remove_string(self, stop: int, length: int) -> None:
        """Take out up to `length` stops in a row, of which `stop` is any one."""
        for _ in range(self.rng.below(length)):
            if self.links.before[stop] < self.trips.stops:
                stop = self.links.before[stop]
        before = self.links.before[stop]
        for _ in range(min(length, MOST_REMOVED - self.count)):
            if stop >= self.trips.stops:
                break
            self.removed[self.count] = stop
            self.count += 1
            self.trips.drop(stop)
            stop = self.links.after[stop]
        self.trips.link(before, stop)
        self.holes[self.hole_count] = before
        self.hole_count += 1
