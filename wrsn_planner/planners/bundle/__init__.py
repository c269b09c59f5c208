"""Bundle charging: the least energy of driving and transmitting, by charging nearby sensors from one stop.

Wang, Wu and Dai, "Bundle Charging: Wireless Charging Energy Minimization in Dense Wireless Sensor Networks".
Section and equation numbers in this folder are that paper's.
"""

from ..algorithm import Algorithm, Param

_RADIUS = Param("radius_m", float, None, "bundle radius; searched for if not given", above=0)
_BUNDLES = Param("bundles", str, "greedy", "how bundles are made", choices=("greedy", "grid", "exact"))
_PASSES = Param("passes", int, 1, "passes of the tour optimisation", least=1, most=100)

ALGORITHMS = (
    Algorithm(
        name="bc",
        summary="Bundle Charging: a tour through the centres of bundles of sensors",
        run=f"{__name__}.bundles:bundle_charging",
        params=(_RADIUS, _BUNDLES),
    ),
    Algorithm(
        name="bc-opt",
        summary="Bundle Charging with each stop moved to trade driving against charging",
        run=f"{__name__}.anchors:bundle_charging_optimised",
        params=(_RADIUS, _BUNDLES, _PASSES),
    ),
    Algorithm(name="sc", summary="Baseline: a tour through every sensor", run=f"{__name__}.baselines:single_charging"),
    Algorithm(
        name="css",
        summary="Baseline: combine, skip and substitute stops along a tour (a reconstruction)",
        run=f"{__name__}.baselines:combine_skip_substitute",
        params=(_RADIUS,),
    ),
)
