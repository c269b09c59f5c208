"""The experiments of the paper on deadline-driven charging, Sections VI and VII.

Each sweep varies one quantity, and repeats the paper's figures that its title names. The algorithms choose a grid cell
for each slot of time, and `lambda` is the share of power that may be lost across a cell. Utility is the sum over the
sensors of the share of demand that arrives by the deadline.
"""

from ...files.scenarios import load_scenario
from ...model.paper_fields import generate
from ...model.scenario import Scenario
from .sweep import Figures, Sweep, figures

_PLOTTED = ("utility_without_travel", "utility", "stops")


def _compare_schemes(scenario: Scenario, seed: int, params: dict[str, float]) -> dict[str, Figures]:
    return {name: figures(scenario, name, params, seed=seed) for name in ("more", "edf", "random")}


SWEEPS = (
    Sweep(
        name="lambda",
        title="Fig. 7 and 9",
        varied="lambda",
        values=(0.1, 0.15, 0.25, 0.35, 0.45),
        plotted=_PLOTTED,
        measure=lambda value, seed: _compare_schemes(generate("deadline", 40, seed), seed, {"lambda": value}),
    ),
    Sweep(
        name="slot",
        title="Fig. 8 and 10",
        varied="slot_s",
        values=(10, 15, 20, 25, 30, 35),
        plotted=_PLOTTED,
        measure=lambda slot_s, seed: _compare_schemes(generate("deadline", 40, seed), seed, {"slot_s": slot_s}),
    ),
    Sweep(
        name="testbed",
        title="Fig. 13, with assumed demands and charging law",
        varied="slot_s",
        values=(10,),
        plotted=_PLOTTED,
        measure=lambda slot_s, seed: _compare_schemes(
            load_scenario("deadline-testbed"), seed, {"slot_s": slot_s, "grid_m": 0.3}
        ),
    ),
)
