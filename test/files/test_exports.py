"""A plan written for other programs."""

import csv

from wrsn_planner import Friis, Plan, Route, Scenario, Sensor, Stop, Vehicle
from wrsn_planner.files.exports import exporter


def test_a_stop_lists_only_the_sensors_that_get_a_fair_share_from_it(tmp_path):
    scenario = Scenario(
        charging=Friis(alpha=1, beta=1, transmit_w=3),
        vehicle=Vehicle(speed_m_s=1, move_j_per_m=1),
        sensors=[Sensor("near", 1, 1, 1), Sensor("far", 1, 9, 1)],  # they get 1 J and 0.04 J
    )
    plan = Plan(algorithm="by hand", routes=(Route("c1", (Stop(1, 0, dwell_s=4),)),))
    path = tmp_path / "stops.csv"
    exporter(path)(scenario, plan)
    rows = csv.DictReader(path.read_text().splitlines())
    assert [row["sensors"] for row in rows] == ["", "near", ""]
