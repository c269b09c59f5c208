"""What the planner knows of its mission."""

from dataclasses import dataclass, field

from ...model.scenario import Scenario
from ..messages import Absence, Grant, Network, PlanRevision
from .crew import Crew
from .workplace import Workplace


@dataclass
class MissionView:
    """The facts that the planner's parts share. Only `Planner` changes them."""

    scenario: Scenario
    """As the mission was opened, with no margins."""
    crew: Crew
    """The latest status of each charger."""
    network: Network | None = None
    """The monitor's latest account of the sensors and the site, or None until it has been heard."""
    current: PlanRevision | None = None
    """The plan in force."""
    handled_changes: int = 0
    """How many of the network's changes the last solve knew of, whether or not it found a plan."""
    handled_absent: set[str] = field(default_factory=set)
    """The chargers that the last solve knew to have dropped out."""
    grants: tuple[Grant, ...] = ()
    """What traffic control has granted."""
    workplace: Workplace = field(default_factory=Workplace)
    """Where the chargers that have dropped out stood at the last replan, and what ground that leaves."""

    @property
    def absent(self) -> tuple[Absence, ...]:
        """The chargers that the monitor says have dropped out."""
        return self.network.absent if self.network else ()

    def note_handled(self, network: Network | None) -> None:
        """Note that a solve for `network` has ended, with or without a plan."""
        self.handled_changes = network.changes if network else 0
        self.handled_absent = {absence.charger for absence in network.absent} if network else set()

    @property
    def network_changes(self) -> int:
        """How many requests, and other changes that call for a new plan, the monitor has counted."""
        return self.network.changes if self.network else 0
