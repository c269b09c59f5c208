"""Where a plan could give a sensor more power than `charging.most_w`.

The limit is on the peak power in free air. Walls are not trusted to weaken the beam, and a spinning robot counts as
facing every sensor. A bystander is a sensor that wants no energy, and the limit protects it too.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .checks import TOLERANCE, Floats, Indices, Point
from .errors import InfeasibleError
from .plan import Stop
from .receivers import Receivers
from .scenario import Scenario
from .timeline import Timeline


class _Dwell(NamedTuple):
    """A time for which one charger transmits."""

    charger: str
    stop: Stop
    start_s: float
    end_s: float


def milliwatts(watts: float) -> str:
    """Return a power as text for a message, such as "4.5 mW"."""
    rounded_mw = float(f"{1000 * watts:.3g}")
    return f"{rounded_mw:g} mW"


def require_power_within_limit(scenario: Scenario) -> None:
    """Raise InfeasibleError if every distance gives a sensor either more than `most_w`, or nothing."""
    radio = scenario.radio
    if radio.most_w is None:
        return
    limit = f"charging.most_w ({milliwatts(radio.most_w)})"
    if radio.exceeds_limit_everywhere:
        raise InfeasibleError(f"the power is still over {limit} where its range ends; raise most_w, or weaken the law")
    if radio.most_w <= radio.least_w:
        raise InfeasibleError(f"{limit} allows no more than least_w, so nothing would be harvested; raise most_w")


def describe_breach(scenario: Scenario, charger: str, position: Point, protected: int, distance_m: float) -> str:
    """Return the fault of a dwell that is too near the sensor at the index `protected` of `standoff_xy`."""
    radio = scenario.radio
    assert radio.most_w is not None
    x, y = position
    peak = milliwatts(float(radio.most_watts(distance_m)))
    return (
        f"{charger}: charges at ({x:.2f}, {y:.2f}), {distance_m:.2f} m from {_name(scenario, protected)}, which could "
        f"get {peak}; most_w allows {milliwatts(radio.most_w)}, so it must stay {radio.limit_m:.2f} m away"
    )


def joint_exposure_warnings(scenario: Scenario, timelines: Sequence[Timeline]) -> list[str]:
    """Return a warning if chargers that transmit at the same time give a sensor more than `most_w` between them."""
    if scenario.by_contact or len(timelines) < 2 or not len(scenario.standoff_xy):
        return []
    most_w = scenario.radio.most_w
    if most_w is None:
        return []
    from scipy.spatial import cKDTree

    free_air = Receivers(scenario.radio, scenario.standoff_xy, scenario.standoff_dz)
    tree = cKDTree(scenario.standoff_xy)
    # A sum can be over the limit only if one charger gives at least its share of it.
    near_m = scenario.radio.distance_at(most_w / len(timelines)) + TOLERANCE
    exposed: set[int] = set()
    worst_w = 0.0
    worst = ""
    for dwells in _simultaneous_dwells(timelines):
        nearby = tree.query_ball_point([dwell.stop.position for dwell in dwells], near_m)
        sensors = np.unique(np.concatenate(nearby)).astype(int)
        each_w = np.array([_peak_w(free_air, sensors, dwell.stop) for dwell in dwells])
        total_w = each_w.sum(axis=0)
        is_shared = np.count_nonzero(each_w, axis=0) > 1
        for column in np.flatnonzero(is_shared & (total_w > most_w * (1 + TOLERANCE))):
            exposed.add(int(sensors[column]))
            if total_w[column] > worst_w:
                worst_w = float(total_w[column])
                chargers = sorted(dwells[row].charger for row in np.flatnonzero(each_w[:, column]))
                worst = (
                    f"{' and '.join(chargers)} transmit at once at {dwells[-1].start_s:.0f} s, and "
                    f"{_name(scenario, sensors[column])} could get {milliwatts(worst_w)} from them"
                )
    if not exposed:
        return []
    return [
        f"{worst}; most_w allows {milliwatts(most_w)}, and {len(exposed)} sensor(s) are over it in this way; "
        "use fewer chargers, or a larger vehicle.standoff_m"
    ]


def _simultaneous_dwells(timelines: Sequence[Timeline]) -> list[list[_Dwell]]:
    """Return the dwells under way at each moment when one begins during another. The one that begins comes last."""
    dwells = [
        _Dwell(timeline.route.charger, stop, arrive_s, arrive_s + stop.dwell_s)
        for timeline in timelines
        for stop, arrive_s in zip(timeline.route.stops, timeline.arrive_s[1:-1].tolist(), strict=True)
        if stop.dwell_s
    ]
    groups = []
    under_way: list[_Dwell] = []
    for dwell in sorted(dwells, key=lambda dwell: dwell.start_s):
        under_way = [other for other in under_way if other.end_s > dwell.start_s + TOLERANCE]
        under_way.append(dwell)
        if len(under_way) > 1:
            groups.append(under_way)
    return groups


def _peak_w(receivers: Receivers, sensors: Indices, stop: Stop) -> Floats:
    """Return the most watts that each of `sensors` harvests at any moment of a dwell."""
    if stop.yaw is None:
        return receivers.facing_w(sensors, np.array(stop.position))
    return receivers.watts(sensors, stop.x, stop.y, stop.yaw)


def _name(scenario: Scenario, protected: int) -> str:
    """Return words for the sensor or the bystander at an index of `standoff_xy`."""
    if protected < len(scenario.sensors):
        return f"sensor {scenario.sensors[protected].id!r}"
    x, y = scenario.standoff_xy[protected]
    return f"the sensor at ({x:.2f}, {y:.2f})"
