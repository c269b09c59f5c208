"""Liu, Wu, Wu and Peng, "Low-Cost Collaborative Mobile Charging for Large-Scale Wireless Sensor Networks"."""

from collections.abc import Callable

from ...geometry.lines import on_a_line
from ...model.scenario import Scenario
from ..algorithm import Algorithm, Param


def _needs(line: bool = False, packs: bool = False) -> Callable[[Scenario], str | None]:
    def lacks(scenario: Scenario) -> str | None:
        vehicle = scenario.vehicle
        wants = {
            "the contact charging model": not scenario.by_contact,
            "vehicle.battery_j": vehicle.battery_j is None,
            "a cost of driving: vehicle.move_j_per_m": not (vehicle.move_j_per_m or vehicle.travel_w),
            "a cost in proportion to distance, so not both accel_m_s2 and travel_w": vehicle.accel_m_s2
            and vehicle.travel_w,
            "open ground with no obstacles": scenario.obstacles,
            "fleet.pack_j": packs and scenario.fleet.pack_j is None,
            "sensors on one line through the depot": line
            and scenario.by_contact
            and not on_a_line(scenario.depot, scenario.xy),
        }
        return next((want for want, missing in wants.items() if missing), None)

    return lacks


ALGORITHMS = (
    Algorithm(
        name="psb",
        summary="Push-Shuttle-Back: few chargers along a line, which fetch energy for each other",
        run=f"{__name__}.psb:push_shuttle_back",
        lacks=_needs(line=True),
    ),
    Algorithm(
        name="dbp-psb",
        summary="PSB with detachable battery packs, which pass between chargers without loss",
        run=f"{__name__}.psb:with_packs",
        lacks=_needs(line=True, packs=True),
    ),
    Algorithm(
        name="c-dbp-psb",
        summary="DBP-PSB in the plane, with circle shortcuts and back-with-shuttle",
        run=f"{__name__}.circle:circle_shortcuts",
        lacks=_needs(packs=True),
    ),
    Algorithm(
        name="isc",
        summary="Infinite-shuttle charging with a finite epsilon: the fewest chargers, at any cost in driving",
        run=f"{__name__}.isc:infinite_shuttle",
        params=(
            Param(
                "epsilon_m",
                float,
                None,
                "a gap is B / 2c less this; by default, the most that keeps the fewest",
                above=0,
            ),
        ),
        lacks=_needs(),
    ),
    Algorithm(
        name="push-wait",
        summary="Baseline: chargers push the others on, and wait for their return (a reconstruction)",
        run=f"{__name__}.push_wait:on_a_line",
        lacks=_needs(line=True),
    ),
    Algorithm(
        name="h-cluster",
        summary="Baseline: PushWait along a tour, with shortcuts between turning points (a reconstruction)",
        run=f"{__name__}.push_wait:along_a_tour",
        params=(
            Param(
                "runs", int, None, "pieces of the tour; by default, the fewest that keep the schedule small", least=1
            ),
        ),
        lacks=_needs(),
    ),
    Algorithm(
        name="h-dbp-psb",
        summary="Baseline: DBP-PSB along a tour, without circle shortcuts",
        run=f"{__name__}.psb:along_a_tour",
        lacks=_needs(packs=True),
    ),
)
