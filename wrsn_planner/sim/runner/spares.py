"""Which robots a simulation runs beside those that the first plan uses."""

from ...mission.cover import gives_cover
from ...model.mishaps import Breakdown, PowerCut
from ...model.scenario import Scenario

_MOST_WITH_SPARES = 32
"""A simulation over ROS runs no more robots than this."""


def with_spares(scenario: Scenario, routed: list[str]) -> list[str]:
    """Return the chargers in `routed`, and the rest of the fleet too if a mishap may call for them to take over.

    Otherwise a robot with no route would only stand on its berth. A plan with names of its own gets no spares.
    """
    has_outage = any(isinstance(event, Breakdown | PowerCut) for event in scenario.simulation.events)
    if not has_outage or not gives_cover(scenario):
        return routed
    fleet = scenario.charger_names(int(min(scenario.max_chargers, _MOST_WITH_SPARES)))
    return fleet if set(routed) <= set(fleet) else routed
