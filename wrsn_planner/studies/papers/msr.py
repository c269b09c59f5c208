"""The experiments of the paper on minimum-stop recharging, Section VI.

Each sweep varies one quantity, and repeats the paper's figures that its title names. `msr` is that paper's algorithm,
`mct` is the delay paper's, and `joint` is ours. `seconds` is the time that planning took.
"""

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
