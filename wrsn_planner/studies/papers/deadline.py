"""Deadline-driven charging, Sections VI and VII."""

from ...files.scenarios import load_scenario
from ...model.paper_fields import generate
from ...model.scenario import Scenario
from .sweep import Figures, Sweep, figures

_PLOTTED = ("utility_without_travel", "utility", "stops")


def _schemes(scenario: Scenario, seed: int, params: dict[str, float]) -> dict[str, Figures]:
    return {name: figures(scenario, name, seed, None, **params) for name in ("more", "edf", "random")}


SWEEPS = (
    Sweep(
        "lambda",
        "Fig. 7 and 9",
        "lambda",
        (0.1, 0.15, 0.25, 0.35, 0.45),
        _PLOTTED,
        lambda v, seed: _schemes(generate("deadline", 40, seed), seed, {"lambda": v}),
    ),
    Sweep(
        "slot",
        "Fig. 8 and 10",
        "slot_s",
        (10, 15, 20, 25, 30, 35),
        _PLOTTED,
        lambda v, seed: _schemes(generate("deadline", 40, seed), seed, {"slot_s": v}),
    ),
    Sweep(
        "testbed",
        "Fig. 13, with assumed demands and charging law",
        "slot_s",
        (10,),
        _PLOTTED,
        lambda v, seed: _schemes(load_scenario("deadline-testbed"), seed, {"slot_s": v, "grid_m": 0.3}),
    ),
)
