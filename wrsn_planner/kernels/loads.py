"""The energy of each trip and the time of each robot, and what the router pays for too much of either."""

from .language import HUGE, Doubles, Longs, kernel


@kernel
class Loads:
    """Totals that the routes keep up to date. A trip runs from a full or partly used battery to the next refill.

    A trip pays `joule_price` for each joule over its limit. A fleet in a hurry pays `stiffness` / 2 times the square of
    each robot's time over `target_s`. The target follows the routes, so that a second costs `span_price` on average
    over the robots. That makes the sum a smooth stand-in for the longest route's time, in which a change to one route
    can be priced without a look at the others.
    """

    robot: Longs
    """The robot of each trip."""
    limit_j: Doubles
    trip_j: Doubles
    robot_s: Doubles
    joule_price: float = 0.0
    stiffness: float = 0.0
    span_price: float = 0.0
    target_s: float = 0.0
    excess_j: float = 0.0
    penalty: float = 0.0
    """What all the excess and all the overtime cost."""

    def price_of(self, trip: int, seconds: float, joules: float) -> float:
        """Return how much the penalty would grow if these were added to a trip."""
        return self.joule_price * self.more_excess_j(trip, joules) + self.overtime_price(self.robot[trip], seconds)

    def more_excess_j(self, trip: int, joules: float) -> float:
        """Return how much further a trip would overdraw its battery with these joules added."""
        over_j = self.trip_j[trip] - self.limit_j[trip]
        return max(over_j + joules, 0.0) - max(over_j, 0.0)

    def overtime_price(self, robot: int, seconds: float) -> float:
        """Return how much the penalty would grow if these seconds were added to a robot's route."""
        over_s = self.robot_s[robot] - self.target_s
        before_s = max(over_s, 0.0)
        after_s = max(over_s + seconds, 0.0)
        return 0.5 * self.stiffness * (after_s * after_s - before_s * before_s)

    def add(self, trip: int, seconds: float, joules: float) -> None:
        """Add to a trip's totals, and to its robot's."""
        robot = self.robot[trip]
        more_j = self.more_excess_j(trip, joules)
        self.excess_j += more_j
        self.penalty += self.joule_price * more_j + self.overtime_price(robot, seconds)
        self.trip_j[trip] += joules
        self.robot_s[robot] += seconds

    def clear(self) -> None:
        """Set all totals to zero."""
        for trip in range(len(self.trip_j)):
            self.trip_j[trip] = 0.0
        for robot in range(len(self.robot_s)):
            self.robot_s[robot] = 0.0
        self.excess_j = 0.0
        self.penalty = 0.0

    def longest_s(self) -> float:
        """Return the time of the longest route."""
        longest_s = -HUGE
        for robot in range(len(self.robot_s)):
            longest_s = max(longest_s, self.robot_s[robot])
        return longest_s

    def follow_routes(self) -> None:
        """Take a step of Newton's method toward the target at which the robots' mean price is `span_price`."""
        if self.stiffness == 0:
            return
        wanted_s = len(self.robot_s) * self.span_price / self.stiffness
        overtime_s = 0.0
        late_robots = 0.0
        for robot in range(len(self.robot_s)):
            if self.robot_s[robot] > self.target_s:
                overtime_s += self.robot_s[robot] - self.target_s
                late_robots += 1
        if late_robots > 0:
            self.target_s += (overtime_s - wanted_s) / late_robots
        else:
            self.target_s = self.longest_s() - wanted_s
