"""Why a plan is made. The logic works with `Trigger`; only people read the text."""

from dataclasses import dataclass
from enum import Enum


class Trigger(Enum):
    """The kinds of reason. Each value is the text for people, with a place for the facts of a `ReplanReason`."""

    FIRST_PLAN = "first plan"
    REQUESTED = "{text}"
    NETWORK_CHANGED = "the network changed"
    NEEDS_PLAN = "a charger needs a new plan"
    DROPPED_OUT = "{charger} dropped out"
    REJOINED = "{charger} rejoined"
    BATTERY_LOW = "the battery is too low for the plan"
    BEHIND_SCHEDULE = "{charger} is {amount:.0f} s behind its schedule"
    POWER_LEARNED = "sensors report {amount:.0%} of the modelled power"
    WALLS_LEARNED = "the walls seem to take {amount:.0f} dB a metre"
    LEFT_SHORT = "{amount:.0f} sensor(s) left short"
    CUT_OFF = "another try at the sensors that were cut off"
    POLICY = "the policy's next stops"
    RETREAT = "no plan was found, so every charger goes home"

    @property
    def starts_afresh(self) -> bool:
        """Whether the solve gets its full time and owes nothing to the plan in force."""
        return self in (Trigger.FIRST_PLAN, Trigger.REQUESTED)

    @property
    def doubts_course(self) -> bool:
        """Whether the whole course may be wrong, so that a quick search near it is not enough."""
        return self in (
            Trigger.DROPPED_OUT,
            Trigger.REJOINED,
            Trigger.BATTERY_LOW,
            Trigger.BEHIND_SCHEDULE,
            Trigger.POWER_LEARNED,
            Trigger.WALLS_LEARNED,
        )


@dataclass(frozen=True)
class ReplanReason:
    """A trigger with its facts: the charger concerned, the figure that its text gives, or a caller's own words."""

    trigger: Trigger
    charger: str = ""
    amount: float = 0.0
    text: str = ""

    def describe(self) -> str:
        """Return the words for the plan's message, the journal and the log."""
        return self.trigger.value.format(charger=self.charger, amount=self.amount, text=self.text)
