"""Stage 3 of the repair: make up for the power that the moved stops and the site's losses have cost.

The algorithm planned as if power depended on distance alone, and its stops have since been moved to where the robot may
transmit. The draft holds both positions. A rate is the share of a sensor's demand that arrives in one second, and a
plain site is one with no losses such as those of walls or heights.
"""

from dataclasses import replace

import numpy as np

from ...model.checks import Floats
from ..dwells import best_rates, fill_up
from ..places import Places
from .draft import Draft
from .ideal import as_in_the_papers

_WORST_SLOWDOWN = 0.1
"""A sensor gets a stop of its own if it now charges at no more than this share of the rate to be expected."""


def top_up_sensors(places: Places, draft: Draft) -> Draft:
    """Add a stop for each sensor that is barely reached, and lengthen dwells until every sensor has its demand.

    The added stops go at the end of the first route.
    """
    scenario = places.scenario
    if scenario.receivers.is_plain and np.array_equal(draft.xy, draft.planned_xy):
        return draft
    added_xy = _stops_to_add(places, draft)
    xy = np.vstack([draft.xy, added_xy])
    dwells_s = fill_up(scenario, xy, np.append(draft.dwells_s, np.zeros(len(added_xy))))
    visits = list(draft.visits)
    if visits:
        visits[0] = np.append(visits[0], np.arange(len(draft.xy), len(xy)))
    return replace(draft, xy=xy, dwells_s=dwells_s, visits=tuple(visits))


def _stops_to_add(places: Places, draft: Draft) -> Floats:
    """Return the best place of each sensor that neither the draft's stops nor those added before it reach well."""
    scenario = places.scenario
    x, y = places.best_for_each.T
    possible_rates = scenario.receivers.watts(np.arange(len(x)), x, y, None) / scenario.demand_j
    planned_rates = best_rates(as_in_the_papers(scenario), draft.planned_xy)
    too_slow = _WORST_SLOWDOWN * np.minimum(planned_rates, possible_rates)
    rates = best_rates(scenario, draft.xy)
    helped = []
    for sensor in np.flatnonzero(rates <= too_slow):
        # Asked again, since a stop that was added for an earlier sensor may reach this one too.
        if rates[sensor] <= too_slow[sensor]:
            helped.append(sensor)
            rates = np.maximum(rates, best_rates(scenario, places.best_for_each[[sensor]]))
    return places.best_for_each[helped]
