"""The chargers as the planner knows them, from statuses that may be lost, repeated or incomplete.

A status comes from the charger's executor. Its `boot` is a random id that is new when the executor restarts, and its
meters, `travel_j` and `transmit_j`, then begin at zero. Its `revision` is the number of the plan that it follows. A
`stopped` charger has failed or was cancelled, and an absent one has dropped out for any reason, by the monitor's word.
"""

import math
from dataclasses import dataclass, field, replace

from ...model.checks import TOLERANCE
from ..cover import on_duty
from ..messages import UNKNOWN, Absence, ChargerState, Mission, PlanRevision, Status
from ..supply import route_of


def is_suspended(status: Status) -> bool:
    """Whether a charger is paused, or waits for its operator or its pose. It keeps its work, but does none."""
    return status.state == ChargerState.PAUSED or status.cause.needs_operator or not status.located


@dataclass
class _Member:
    """One charger. `status` is its latest, with the gaps filled in."""

    status: Status
    boots: set[int] = field(default_factory=set)
    ever_located: bool = False
    fruitless_replans: int = 0
    """The plans that were made for it alone since it last transmitted."""


class Crew:
    """The latest status of each charger that has been heard.

    Where a status gives no pose, no battery or no progress, what was known before stands in for it.
    """

    def __init__(self, mission: Mission) -> None:
        self.absent: tuple[Absence, ...] = ()
        self.shut_out: frozenset[str] = frozenset()
        """The chargers that absent ones keep from the part of the site where the work is."""
        self._mission = mission
        self._scenario = mission.scenario
        self._members: dict[str, _Member] = {}

    def update(self, status: Status, current: PlanRevision | None) -> None:
        """Take in a status, unless it is a late copy of an old one. `current` is the plan in force."""
        if status.charger not in self._members:
            self._members[status.charger] = _Member(self.at_home(status.charger, status.boot))
        member = self._members[status.charger]
        before = member.status
        if status.boot in member.boots and status.steady_s < before.steady_s:
            return
        member.boots.add(status.boot)
        member.ever_located |= status.located

        is_off_duty = is_suspended(status) or status.stopped
        if is_off_duty or status.transmit_j != before.transmit_j:
            member.fruitless_replans = 0
        if not status.located:
            status = replace(status, x=before.x, y=before.y, yaw=before.yaw)
        if (is_off_duty or status.needs_plan) and status.revision == before.revision:
            # An executor that has dropped its plan no longer says how far it got.
            status = replace(status, next_stop=max(status.next_stop, before.next_stop))
        if status.battery_j == UNKNOWN:
            status = replace(status, battery_j=self._estimated_battery_j(before, status, current))
        member.status = status

    @property
    def statuses(self) -> dict[str, Status]:
        """Every charger's status, by name."""
        return {name: member.status for name, member in self._members.items()}

    @property
    def any_located(self) -> bool:
        """Whether any charger has ever said where it is."""
        return any(member.ever_located for member in self._members.values())

    def on_duty(self) -> list[Status]:
        """Return the chargers that are fit for work, in the order c1, c2, ..., c10, and no more than the fleet has."""
        running = [name for name, member in self._members.items() if not member.status.stopped]
        names = sorted(on_duty(running, self.absent), key=lambda name: (len(name), name))
        return [self._members[name].status for name in names[: int(min(len(names), self._scenario.max_chargers))]]

    def available(self) -> list[Status]:
        """Return the chargers that can take a route: those on duty that are not shut out."""
        return [status for status in self.on_duty() if status.charger not in self.shut_out]

    def working(self) -> list[Status]:
        """Return the available chargers that are not suspended."""
        return [status for status in self.available() if not is_suspended(status)]

    def all_home(self, revision: int) -> bool:
        """Whether every charger has finished this revision of the plan."""
        available = self.available()
        if len(available) < len(self._members):
            return False
        return all(status.state == ChargerState.DONE and status.revision == revision for status in available)

    def count_replan(self, charger: str) -> int:
        """Note that a plan is made for this charger's sake. Return how many have been since it last transmitted."""
        member = self._members[charger]
        member.fruitless_replans += 1
        return member.fruitless_replans

    def forget_replans(self) -> None:
        """Start the counts of `count_replan` again."""
        for member in self._members.values():
            member.fruitless_replans = 0

    @property
    def most_fruitless_replans(self) -> int:
        """The highest of the counts of `count_replan`."""
        return max((member.fruitless_replans for member in self._members.values()), default=0)

    def at_home(self, charger: str, boot: int = 0) -> Status:
        """Return what is assumed of a charger before its first status."""
        x, y = self._mission.home_of(charger)
        return Status(charger=charger, boot=boot, x=x, y=y)

    def _estimated_battery_j(self, before: Status, status: Status, current: PlanRevision | None) -> float:
        """Return the last known level, less what the meters show since. It stays UNKNOWN until they show some use."""
        capacity_j = self._scenario.vehicle.battery_j
        if capacity_j is None or self._scenario.by_contact:
            return UNKNOWN
        used_j = status.travel_j + status.transmit_j
        if status.boot == before.boot:
            used_j = max(used_j - before.travel_j - before.transmit_j, 0.0)
        level_j = before.battery_j
        if level_j == UNKNOWN and not used_j:
            return UNKNOWN
        if level_j == UNKNOWN or self._has_refilled(before, status, current):
            level_j = capacity_j
        return max(level_j - used_j, 0.0)

    def _has_refilled(self, before: Status, status: Status, current: PlanRevision | None) -> bool:
        """Whether the charger has finished a stop at the depot between two statuses."""
        if current is None or status.revision != current.revision:
            return False
        route = route_of(current, status.charger)
        if route is None:
            return False
        first = before.next_stop if before.revision == status.revision else 0
        finished = route.stops[first : status.next_stop]
        return any(math.dist(stop.position, self._scenario.depot) <= TOLERANCE for stop in finished)
