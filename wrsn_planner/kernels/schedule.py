"""When the router's robots reach their stops, and how much delay the deadlines leave room for."""

from .language import HUGE, Doubles, Longs, kernel
from .trips import Links, Trips


@kernel
class Schedule:
    """A stop must be reached by `latest_s`. A robot makes its trips in their order, from `first_trip` on.

    `update` finds each node's `arrive_s`, and its `slack_s`: the most by which it and all that follow can be delayed.
    Stops that are put in afterwards are taken to delay the whole route, by `delay_s` in all, and leave room for
    `room_s` more. So an insertion is judged in constant time, and one that is allowed is sure to fit.
    """

    trips: Trips
    links: Links
    latest_s: Doubles
    first_trip: Longs
    arrive_s: Doubles
    slack_s: Doubles
    delay_s: Doubles
    room_s: Doubles
    is_stale: Longs
    """Whether each robot's route has changed since its last update."""
    order: Longs

    def note_changes(self) -> None:
        """Mark the robots whose routes the change under way has touched."""
        for k in range(self.trips.changed_count):
            node = self.trips.changed[k]
            trip = max(self.links.trip[node], 0)
            self.is_stale[self.trips.loads.robot[trip]] = 1
            trip = max(self.trips.saved.trip[node], 0)
            self.is_stale[self.trips.loads.robot[trip]] = 1

    def update(self) -> bool:
        """Work out the times of the routes that have changed. Return whether all their stops are reached in time."""
        self.note_changes()
        in_time: bool = True
        for robot in range(len(self.is_stale)):
            if self.is_stale[robot]:
                self.is_stale[robot] = 0
                in_time = self._update_robot(robot) and in_time
        return in_time

    def allows(self, stop: int, before: int, reach_s: float, delay_s: float) -> bool:
        """Return whether a stop fits behind `before`, if it is reached `reach_s` after that and delays the rest so."""
        robot = self.trips.loads.robot[self.links.trip[before]]
        if self.arrive_s[before] + self.delay_s[robot] + reach_s > self.latest_s[stop]:
            return False
        slack_s = self.slack_s[self.links.after[before]]
        if slack_s >= HUGE / 2 and self.links.after[before] >= self.trips.stops:
            return True  # nothing with a deadline follows
        return delay_s <= min(slack_s - self.delay_s[robot], self.room_s[robot])

    def note_insertion(self, stop: int, reach_s: float, delay_s: float) -> None:
        """Take in a stop that `allows` has passed with these figures, and that is now on its trip."""
        robot = self.trips.loads.robot[self.links.trip[stop]]
        arrive_s = self.arrive_s[self.links.before[stop]] + self.delay_s[robot] + reach_s
        delay_s = max(delay_s, 0.0)
        self.delay_s[robot] += delay_s
        self.arrive_s[stop] = arrive_s - self.delay_s[robot]
        self.slack_s[stop] = self.slack_s[self.links.after[stop]]
        self.room_s[robot] = min(self.room_s[robot] - delay_s, self.latest_s[stop] - arrive_s)

    def _update_robot(self, robot: int) -> bool:
        count: int = 0
        now_s = 0.0
        for trip in range(self.first_trip[robot], self.first_trip[robot + 1]):
            node = self.trips.head(trip)
            for _ in range(len(self.order)):
                self.order[count] = node
                count += 1
                self.arrive_s[node] = now_s
                now_s += self.trips.node_s[node]
                node = self.links.after[node]
                if node < 0:
                    break
        slack_s = HUGE
        for k in range(count - 1, -1, -1):
            node = self.order[k]
            slack_s = min(slack_s, self.latest_s[node] - self.arrive_s[node])
            self.slack_s[node] = slack_s
        self.delay_s[robot] = 0.0
        self.room_s[robot] = HUGE
        self.trips.spots.ground.work += 2.5 * count
        return slack_s >= 0
