"""What the planner knows of its mission."""

from dataclasses import dataclass

from ...model.scenario import Scenario
from ..messages import Network, PlanRevision
from .crew import Crew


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

    @property
    def network_changes(self) -> int:
        """How many requests, and other changes that call for a new plan, the monitor has counted."""
        return self.network.changes if self.network else 0
