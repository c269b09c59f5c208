"""How one charger passes energy to another: by wireless with a loss, or as battery packs with none (Section 5.2).

A battery is made of packs of `fleet.pack_j` each, and a full pack is swapped for an empty or partly used one. The
numbered cases are the paper's.
"""

import math
from dataclasses import dataclass

from ...model.scenario import Scenario

_ROUNDING_SHARE_OF_PACK = 1e-9
_MARGIN_SHARE_OF_BATTERY = 1e-7


@dataclass(slots=True)
class Handover:
    """The joules that leave the giver, in battery packs and by wireless."""

    packs_j: float = 0.0
    wireless_j: float = 0.0


def exchange(
    scenario: Scenario, packs: bool, held_j: float, offered_j: float, needed_j: float, room_j: float
) -> Handover:
    """Return the handover by which one charger gives another what it needs, or as much of that as it can.

    The giver holds `held_j` and can part with `offered_j`. The taker needs `needed_j` and has room for `room_j`.
    Battery packs change hands only if `packs` is set and the fleet has them.
    """
    efficiency = scenario.fleet.charger_efficiency
    pack_j = scenario.fleet.pack_j
    if not packs or pack_j is None:
        return Handover(wireless_j=min(offered_j, needed_j / efficiency))

    # Full packs are swapped for empty ones first.
    slack_j = _ROUNDING_SHARE_OF_PACK * pack_j
    swapped_j = math.floor((min(offered_j, needed_j) + slack_j) / pack_j) * pack_j
    held_j -= swapped_j
    offered_j -= swapped_j
    needed_j -= swapped_j
    room_j -= swapped_j
    if needed_j <= slack_j:
        return Handover(swapped_j)

    # Cases ii and iii: a full pack for the taker's partly used one.
    has_full_pack = held_j >= pack_j - slack_j
    if has_full_pack and room_j <= min(pack_j, offered_j + slack_j):
        return Handover(swapped_j + room_j)

    # The taker is not to be filled, so it has room for one more whole pack.
    if min(offered_j, room_j) >= pack_j:
        return Handover(swapped_j + pack_j)

    # Case i, and case iii with no full pack left: the rest goes by wireless.
    rest_j = min(offered_j, needed_j / efficiency)
    return Handover(swapped_j, rest_j)


def top_up_cost_j(scenario: Scenario, held_j: float, missing_j: float) -> float:
    """Return what it costs a charger that holds `held_j` to fill one that lacks `missing_j`, with packs.

    The cost jumps where the giver runs out of full packs, and the search for a turning point ends right on that jump.
    So it is judged with a little less, or rounding could put the real schedule on the dear side.
    """
    held_j -= _MARGIN_SHARE_OF_BATTERY * scenario.vehicle.capacity_j
    handover = exchange(scenario, packs=True, held_j=held_j, offered_j=math.inf, needed_j=missing_j, room_j=missing_j)
    return handover.packs_j + handover.wireless_j
