"""`wrsn lifetime`."""

from pathlib import Path

import pytest


@pytest.mark.parametrize(("drain_w", "is_too_much"), [(0.001, False), (500.0, True)])
def test_it_says_when_the_fleet_cannot_keep_up_with_the_drain(wrsn, drain_w, is_too_much):
    sensor = f"{{id: a, x: 5, y: 0, drain_w: {drain_w}, capacity_j: 100000}}"
    Path("site.yaml").write_text(f"preset: msr\nsensors: [{sensor}]")
    status, output, errors = wrsn("lifetime", "site.yaml", "--days", 0.01)
    assert status == 0, errors
    assert ("The fleet has 1, which cannot sustain it" in output) == is_too_much
