"""The rules by which the robots of a fleet cover for each other, which the monitor and the planner must share.

A charger that has dropped out is absent. The monitor decides who is, and the planner shares their work among the rest.
"""

from collections.abc import Iterable, Sequence

from ..model.scenario import Scenario
from .messages import Absence, Dropout


def gives_cover(scenario: Scenario) -> bool:
    """Return whether one charger can do another's work. Chargers by contact depend on each other, so they cannot."""
    return not scenario.by_contact and scenario.max_chargers > 1


def on_duty(chargers: Sequence[str], absent: Iterable[Absence]) -> list[str]:
    """Return those of `chargers` that are to do the work.

    They are the ones that are not absent. If all are, those that are only stuck go on trying, as a lone robot would.
    """
    why = {absence.charger: absence.why for absence in absent}
    present = [name for name in chargers if name not in why]
    return present or [name for name in chargers if why[name] is Dropout.STUCK]
