"""What an operator should know of a mission now, for the monitor's diagnostics."""

from typing import NamedTuple

from ..messages import ChargerState, Outcome
from .conditions import Halt, describe_silence
from .monitor import Monitor


class Troubles(NamedTuple):
    """Lines of text: `errors` for what has failed, and `warnings` for what holds the mission up."""

    errors: list[str]
    warnings: list[str]


def troubles(monitor: Monitor) -> Troubles:
    """Return all that is wrong with the mission as of the monitor's last tick."""
    errors = [monitor.store.error, monitor.planner.error]
    warnings = [monitor.planner.warning]
    if monitor.verdict.outcome == Outcome.FAILED:
        errors.append(monitor.verdict.reason)
    if monitor.store.tally.emergency_stop:
        warnings.append("the emergency stop is pressed")
    for charger in monitor.store.conditions:
        if monitor.watch.is_silent(charger):
            warnings.append(describe_silence(charger))
    for absence in monitor.attendance.absent:
        warnings.append(f"{absence.charger} has dropped out: {absence.why}")
    for charger, status in monitor.chargers.items():
        halt = Halt.of(status)
        if halt and halt.state == ChargerState.FAILED:
            errors.append(halt.describe(charger))
        elif halt:
            warnings.append(halt.describe(charger))
    return Troubles(_distinct(errors), _distinct(warnings))


def _distinct(lines: list[str]) -> list[str]:
    """Return the lines that are not empty, each once."""
    return [line for line in dict.fromkeys(lines) if line]
