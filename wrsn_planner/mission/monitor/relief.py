"""Who takes over from a charger that has dropped out, as a new plan shows it."""

from ...model.history import EventKind
from ...model.plan import Plan
from ...model.receivers import Receivers
from ...model.scenario import Scenario
from ..messages import Network
from ..supply import Supply, believed
from .store import MissionStore


def note_relief(scenario: Scenario, store: MissionStore, network: Network, old: Plan, new: Plan) -> None:
    """Journal who serves the waiting sensors of each absent charger that has a route in `old` and none in `new`."""
    relieved = {route.charger for route in old.routes} - {route.charger for route in new.routes}
    spells = [spell for spell in store.open_spells() if spell.charger in relieved]
    if not spells:
        return
    receivers = believed(scenario, network)
    before = _main_suppliers(receivers, old)
    after = _main_suppliers(receivers, new)
    for spell in spells:
        share = [k for k, name in before.items() if name == spell.charger and network.sensors[k].remaining_j]
        spell.sensors = len(share)
        spell.relieved_by = sorted({after[k] for k in share if k in after})
        store.save_spell(spell)
        if spell.relieved_by:
            names = ", ".join(spell.relieved_by)
            store.tell(EventKind.NOTE, f"{spell.charger} is relieved of {len(share)} sensor(s) by {names}")


def _main_suppliers(receivers: Receivers, plan: Plan) -> dict[int, str]:
    """Return, by the index of each sensor that the plan serves, the charger that gives it most."""
    suppliers: dict[int, str] = {}
    most_j: dict[int, float] = {}
    for route in plan.routes:
        for k, joules in enumerate(Supply.of(receivers, route.stops).joules.tolist()):
            if joules > most_j.get(k, 0.0):
                suppliers[k] = route.charger
                most_j[k] = joules
    return suppliers
