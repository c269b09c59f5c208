"""The flags that overrule a scenario."""

import csv
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("depot", "latitude", "longitude"), [("33.9S,18.4E", -33.9, 18.4), ("34.1n,118.3w", 34.1, -118.3)]
)
def test_a_depot_to_the_south_or_west_has_negative_degrees(wrsn, depot, latitude, longitude):
    Path("sensors.csv").write_text(
        f"id,lat,lon\na,{latitude + 0.0002},{longitude}\nb,{latitude},{longitude + 0.0002}\n"
    )
    flags = ["--preset", "msr", "--depot", depot, "--algorithm", "sc", "--export", "plan.csv"]
    status, _, errors = wrsn("plan", "sensors.csv", *flags)
    assert status == 0, errors
    last_row = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))[-1]
    assert float(last_row["latitude"]) == pytest.approx(latitude, abs=1e-8)
    assert float(last_row["longitude"]) == pytest.approx(longitude, abs=1e-8)
