"""Stage 1 of the repair: the world that the papers' algorithms plan for.

They know nothing of walls, heights, beams or batteries, so they plan for a simpler scenario, and the later stages mend
the plan. A spinning robot sweeps its beam all round, so it gives the mean power in every direction. An empty `Outlook`
drops the allowance for errors of pose, and what has been learnt of the site. The stand-off is the least distance from
any sensor at which the robot may transmit.
"""

from dataclasses import replace

from ...model.scenario import Outlook, Scenario


def as_in_the_papers(scenario: Scenario) -> Scenario:
    """Return the scenario in which power depends on distance alone, and a beam gives that of a spinning robot."""
    return replace(scenario, charging=scenario.radio.spinning(), outlook=Outlook())


def is_ideal(scenario: Scenario) -> bool:
    """Return whether a plan for the papers' world needs no repair: no site losses, obstacles, stand-off or battery."""
    has_limits = scenario.obstacles or scenario.standoff_m or scenario.vehicle.battery_j
    return scenario.receivers.is_plain and not has_limits
