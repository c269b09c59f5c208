"""Where `joint` begins."""

from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from .contact import plan_by_contact
from .search import plan_by_radio


def joint(scenario: Scenario, job: Job) -> Plan:
    """Plan for any objective and any charging model."""
    if scenario.by_contact:
        return plan_by_contact(scenario, job)
    return plan_by_radio(scenario, job)
