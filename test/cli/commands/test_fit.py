"""`wrsn fit`, from a table of measurements."""

from pathlib import Path

import pytest

from wrsn_planner import load_scenario


def test_fit_gives_a_block_that_a_scenario_can_use(wrsn):
    lines = ["Distance (cm);Power (mW)"]
    for distance_cm in (30, 50, 100, 200, 400):
        power_mw = 4.6 / (distance_cm / 100 + 0.23) ** 2
        lines.append(f"{distance_cm};{power_mw:.4f}".replace(".", ","))
    Path("measured.csv").write_text("\n".join(lines) + "\n")
    status, _, _ = wrsn("fit", "measured.csv", "--out", "law.yaml", "--plot")
    assert status == 0
    assert Path("fit.png").exists()

    Path("site.yaml").write_text(Path("law.yaml").read_text() + "preset: powercast\nsensors: [{id: a, x: 1, y: 1}]")
    law = load_scenario("site.yaml").charging
    assert (law.alpha, law.beta, law.range_m) == pytest.approx((0.0046, 0.23, 4), rel=0.01)
