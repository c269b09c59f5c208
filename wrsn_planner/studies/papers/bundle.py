"""Bundle Charging, Sections VI and VII."""

from ...files.scenarios import load_scenario
from ...model.paper_fields import generate
from ...model.scenario import Scenario
from .sweep import Figures, Sweep, figures

_COSTS = ("energy_j", "length_m", "charge_time_s")
_SIZES = (40, 80, 120, 160, 200)


def _generators(sensors: float, radius_m: float, seed: int) -> dict[str, Figures]:
    scenario = generate("bundle", int(sensors), seed)
    return {kind: figures(scenario, "bc", radius_m=radius_m, bundles=kind) for kind in ("grid", "greedy", "exact")}


def _algorithms(scenario: Scenario, radius_m: float) -> dict[str, Figures]:
    bundled = {name: figures(scenario, name, radius_m=radius_m) for name in ("css", "bc", "bc-opt")}
    return {"sc": figures(scenario, "sc")} | bundled


def _densities(sensors: float, seed: int) -> dict[str, Figures]:
    scenario = generate("bundle", int(sensors), seed)
    return _algorithms(scenario, 40.0) | {
        "bc, best radius": figures(scenario, "bc"),
        "joint": figures(scenario, "joint"),
    }


SWEEPS = (
    Sweep(
        "bundles-by-radius",
        "Fig. 11a, 100 sensors",
        "radius_m",
        (10, 20, 40, 70, 100),
        ("stops",),
        lambda r, seed: _generators(100, r, seed),
    ),
    Sweep(
        "bundles-by-sensors",
        "Fig. 11b, radius 40 m",
        "sensors",
        _SIZES,
        ("stops",),
        lambda n, seed: _generators(n, 40, seed),
    ),
    Sweep(
        "radius",
        "Fig. 12 and 14, 200 sensors, carried on past the paper's 40 m",
        "radius_m",
        (5, 10, 20, 40, 70, 100, 150, 200, 300, 450, 710),
        _COSTS,
        lambda r, seed: _algorithms(generate("bundle", 200, seed), r),
    ),
    Sweep("sensors", "Fig. 13, radius 40 m", "sensors", _SIZES, _COSTS, _densities),
    Sweep(
        "testbed",
        "Fig. 16, with assumed alpha and beta",
        "radius_m",
        (0.2, 0.6, 0.8, 1.0, 1.2, 1.6, 2.2),
        _COSTS,
        lambda r, seed: _algorithms(load_scenario("testbed"), r),
        random=False,
    ),
)
