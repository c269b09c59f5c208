"""The experiments of "Bundle Charging", Sections VI and VII.

Each sweep varies one quantity, and repeats the paper's figures that its title names. A bundle is a group of sensors
within one radius, charged from one stop. `bc` stops at the bundles' centres, `bc-opt` moves those stops to save energy,
and `sc` and `css` are the paper's baselines.
"""

from ...files.scenarios import load_scenario
from ...model.paper_fields import generate
from ...model.scenario import Scenario
from .sweep import Figures, Sweep, figures

_COSTS = ("energy_j", "length_m", "charge_time_s")
_SENSOR_COUNTS = (40, 80, 120, 160, 200)


def _compare_bundlings(sensors: float, radius_m: float, seed: int) -> dict[str, Figures]:
    """Measure each way of grouping a random field's sensors into bundles."""
    scenario = generate("bundle", int(sensors), seed)
    kinds = ("grid", "greedy", "exact")
    return {kind: figures(scenario, "bc", {"radius_m": radius_m, "bundles": kind}) for kind in kinds}


def _compare_algorithms(scenario: Scenario, radius_m: float) -> dict[str, Figures]:
    """Measure the paper's algorithms at one bundle radius."""
    bundled = {name: figures(scenario, name, {"radius_m": radius_m}) for name in ("css", "bc", "bc-opt")}
    return {"sc": figures(scenario, "sc")} | bundled


def _compare_at_density(sensors: float, seed: int) -> dict[str, Figures]:
    """Measure the paper's algorithms at its radius, `bc` at the best radius, and our own algorithm."""
    scenario = generate("bundle", int(sensors), seed)
    found = _compare_algorithms(scenario, radius_m=40.0)
    found["bc, best radius"] = figures(scenario, "bc")
    found["joint"] = figures(scenario, "joint")
    return found


SWEEPS = (
    Sweep(
        name="bundles-by-radius",
        title="Fig. 11a, 100 sensors",
        varied="radius_m",
        values=(10, 20, 40, 70, 100),
        plotted=("stops",),
        measure=lambda radius_m, seed: _compare_bundlings(100, radius_m, seed),
    ),
    Sweep(
        name="bundles-by-sensors",
        title="Fig. 11b, radius 40 m",
        varied="sensors",
        values=_SENSOR_COUNTS,
        plotted=("stops",),
        measure=lambda sensors, seed: _compare_bundlings(sensors, 40, seed),
    ),
    Sweep(
        name="radius",
        title="Fig. 12 and 14, 200 sensors, carried on past the paper's 40 m",
        varied="radius_m",
        values=(5, 10, 20, 40, 70, 100, 150, 200, 300, 450, 710),
        plotted=_COSTS,
        measure=lambda radius_m, seed: _compare_algorithms(generate("bundle", 200, seed), radius_m),
    ),
    Sweep(
        name="sensors",
        title="Fig. 13, radius 40 m",
        varied="sensors",
        values=_SENSOR_COUNTS,
        plotted=_COSTS,
        measure=_compare_at_density,
    ),
    Sweep(
        name="testbed",
        title="Fig. 16, with assumed alpha and beta",
        varied="radius_m",
        values=(0.2, 0.6, 0.8, 1.0, 1.2, 1.6, 2.2),
        plotted=_COSTS,
        measure=lambda radius_m, seed: _compare_algorithms(load_scenario("testbed"), radius_m),
        random=False,
    ),
)
