"""The experiments of the paper on minimum-stop recharging, Section VI."""

from collections.abc import Sequence

from ...model.paper_fields import generate
from ...model.scenario import Scenario
from .sweep import Figures, Sweep, figures


def _compare(scenario: Scenario, algorithms: Sequence[str]) -> dict[str, Figures]:
    return {name: figures(scenario, name) for name in algorithms}


SWEEPS = (
    Sweep(
        name="sensors",
        title="Fig. 2, a 25 m field",
        varied="sensors",
        values=(10, 20, 40, 60, 80, 100),
        plotted=("stops", "transmit_j", "travel_j", "energy_j", "seconds"),
        measure=lambda sensors, seed: _compare(generate("msr", int(sensors), seed), ("msr", "mct", "joint")),
    ),
    Sweep(
        name="large",
        title="Fig. 3, a 100 m field",
        varied="sensors",
        values=(100, 250, 500, 750, 1000),
        plotted=("stops", "energy_j", "seconds"),
        measure=lambda sensors, seed: _compare(generate("msr-large", int(sensors), seed), ("msr", "joint")),
    ),
)
