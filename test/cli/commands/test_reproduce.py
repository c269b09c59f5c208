"""`wrsn reproduce`, on one short sweep of each paper."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
STUDENT_T_FOR_TWO_RUNS = 12.706


def read_rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize(
    ("paper", "sweep"), [("bc", "testbed"), ("delay", "order"), ("deadline", "lambda"), ("collaborative", "example")]
)
def test_reproduce_writes_means_with_intervals(tmp_path, paper, sweep):
    arguments = ["reproduce", paper, "--quick", "--sweep", sweep, "--jobs", "1", "--out", tmp_path]
    subprocess.run([sys.executable, "-m", "wrsn_planner", *arguments], check=True, cwd=ROOT)
    first = read_rows(tmp_path / "means.csv")[0]
    values = [
        float(run[first["figure"]])
        for run in read_rows(tmp_path / "runs.csv")
        if run["series"] == first["series"] and run["value"] == first["value"]
    ]
    half_width = STUDENT_T_FOR_TWO_RUNS * abs(values[0] - values[-1]) / 2
    assert float(first["mean"]) == pytest.approx(sum(values) / len(values))
    assert float(first["half_width"]) == pytest.approx(half_width, rel=1e-3)
    assert (tmp_path / f"{sweep}.png").exists()
