"""Collaborative charging: chargers pass energy to each other, so that a fleet reaches farther than one battery does.

Liu, Wu, Wu and Peng, "Low-Cost Collaborative Mobile Charging for Large-Scale Wireless Sensor Networks".
Section and equation numbers in this folder are that paper's, and so are these symbols:

    B       the joules in a charger's full battery
    b       the joules that a sensor needs
    c       the joules of driving one metre
    eta1    the efficiency of charging a sensor
    eta2    the efficiency of charging another charger
    Ci      the i-th charger, counted from the one that goes farthest
    L(i)    the turning point of Ci, which is the farthest that it goes
"""

from functools import partial

from ...geometry.lines import on_a_line
from ...model.scenario import Scenario
from ..algorithm import Algorithm, Param


def _lacks(scenario: Scenario, line: bool = False, packs: bool = False) -> str | None:
    """Return what the scenario lacks for an algorithm that may also need sensors on a `line`, or battery `packs`."""
    vehicle = scenario.vehicle
    if not scenario.by_contact:
        return "the contact charging model"
    if vehicle.battery_j is None:
        return "vehicle.battery_j"
    if not vehicle.move_j_per_m and not vehicle.travel_w:
        return "a cost of driving: vehicle.move_j_per_m"
    if vehicle.accel_m_s2 and vehicle.travel_w:
        return "a cost in proportion to distance, so not both accel_m_s2 and travel_w"
    if scenario.obstacles:
        return "open ground with no obstacles"
    if packs and scenario.fleet.pack_j is None:
        return "fleet.pack_j"
    if line and not on_a_line(scenario.depot, scenario.xy):
        return "sensors on one line through the depot"
    return None


_EPSILON = Param(
    "epsilon_m", float, None, "a gap is B / 2c less this; by default, the most that keeps the fewest", above=0
)
_RUNS = Param("runs", int, None, "pieces of the tour; by default, the fewest that keep the schedule small", least=1)

ALGORITHMS = (
    Algorithm(
        name="psb",
        summary="Push-Shuttle-Back: few chargers along a line, which fetch energy for each other",
        run=f"{__name__}.psb:push_shuttle_back",
        lacks=partial(_lacks, line=True),
    ),
    Algorithm(
        name="dbp-psb",
        summary="PSB with detachable battery packs, which pass between chargers without loss",
        run=f"{__name__}.psb:psb_with_packs",
        lacks=partial(_lacks, line=True, packs=True),
    ),
    Algorithm(
        name="c-dbp-psb",
        summary="DBP-PSB in the plane, with circle shortcuts and back-with-shuttle",
        run=f"{__name__}.circle:circle_shortcuts",
        lacks=partial(_lacks, packs=True),
    ),
    Algorithm(
        name="isc",
        summary="Infinite-shuttle charging with a finite epsilon: the fewest chargers, at any cost in driving",
        run=f"{__name__}.isc:infinite_shuttle",
        params=(_EPSILON,),
        lacks=_lacks,
    ),
    Algorithm(
        name="push-wait",
        summary="Baseline: chargers push the others on, and wait for their return (a reconstruction)",
        run=f"{__name__}.push_wait:push_wait",
        lacks=partial(_lacks, line=True),
    ),
    Algorithm(
        name="h-cluster",
        summary="Baseline: PushWait along a tour, with shortcuts between turning points (a reconstruction)",
        run=f"{__name__}.push_wait:cluster_charging",
        params=(_RUNS,),
        lacks=_lacks,
    ),
    Algorithm(
        name="h-dbp-psb",
        summary="Baseline: DBP-PSB along a tour, without circle shortcuts",
        run=f"{__name__}.psb:psb_along_a_tour",
        lacks=partial(_lacks, packs=True),
    ),
)
